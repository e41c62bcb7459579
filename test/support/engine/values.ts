import { runtime } from "@pulumi/pulumi";

export type Props = Record<string, any>;

/** What the engine sends in place of a value that is not known yet. */
export const UNKNOWN = runtime.unknownValue;

const isSecret = (value: any) => value?.[runtime.specialSigKey] === runtime.specialSecretSig;
export const isObject = (value: unknown): value is Props =>
  typeof value === "object" && value !== null && !Array.isArray(value);

export const secret = (value: unknown) =>
  isSecret(value) ? value : { [runtime.specialSigKey]: runtime.specialSecretSig, value };

/** Maps the items of a list or the values of an object; anything else is returned as it is. */
export function mapChildren(value: any, change: (child: any, key: string | number) => any): any {
  if (Array.isArray(value)) return value.map(change);
  if (!isObject(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, change(child, key)]));
}

/** The value without its secret markers. */
export const reveal = (value: any): any => (isSecret(value) ? reveal(value.value) : mapChildren(value, reveal));

/** Marks as secret those parts of `value` that are secret in `model`. */
export function concealLike(value: any, model: any): any {
  if (isSecret(model)) return secret(reveal(value));
  return model && !isSecret(value) ? mapChildren(value, (child, key) => concealLike(child, model[key])) : value;
}

export interface Visit {
  value: any;
  /** As the provider's table writes it: `backends[].group`. */
  field: string;
  /** As Pulumi writes it: `backends[0].group`. */
  path: string;
}

/** Rebuilds a value from the leaves up, passing every part of it through `change`. */
export function rewrite(value: any, change: (visit: Visit) => any, field = "", path = ""): any {
  const rebuilt = mapChildren(value, (child, key) =>
    typeof key === "number"
      ? rewrite(child, change, `${field}[]`, `${path}[${key}]`)
      : rewrite(child, change, field ? `${field}.${key}` : key, path ? `${path}.${key}` : key),
  );
  return change({ value: rebuilt, field, path });
}

/** Every part of a value, itself included. */
export function parts(value: any): Visit[] {
  const found: Visit[] = [];
  rewrite(value, (visit) => {
    found.push(visit);
    return visit.value;
  });
  return found;
}

export const leaves = (value: any) => parts(value).filter((part) => typeof part.value !== "object");
