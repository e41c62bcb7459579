// Documents in the form of `pulumi preview --json`, for tests without the engine. The integration tests use its own.
import { isDeepStrictEqual } from "node:util";
import { file, runJson } from "../cli/run";
import type { Item, Stack } from "../policy/stacks";

/** What the providers mark as secret. */
function masked({ type, props }: Item) {
  const copy = JSON.parse(JSON.stringify(props), (key, value) => {
    if (key === "pemPrivateKey") return "[secret]";
    const isCaList = ["trustAnchors", "intermediateCas"].includes(key) && Array.isArray(value);
    return isCaList ? value.map(() => ({ pemCertificate: "[secret]" })) : value;
  });
  for (const key of type.endsWith(":Secret") ? ["data", "stringData"] : []) if (copy[key]) copy[key] = "[secret]";
  return copy;
}

const stateOf = (item?: Item) =>
  item && {
    urn: item.urn,
    type: item.type,
    parent: item.parent,
    inputs: masked(item),
    propertyDependencies: item.sources,
  };

export function previewOf(before: Stack, after: Stack, sames = true) {
  const [olds, news] = [before, after].map((stack) => new Map(Object.values(stack).map((item) => [item.urn, item])));
  const steps = [...new Set([...news!.keys(), ...olds!.keys()])].map((urn) => {
    const [old, next] = [olds!.get(urn), news!.get(urn)];
    const diffReasons = Object.keys({ ...old?.props, ...next?.props }).filter(
      (key) => !isDeepStrictEqual(old?.props[key], next?.props[key]),
    );
    const op = !old ? "create" : !next ? "delete" : diffReasons.length > 0 ? "update" : "same";
    return { op, urn, oldState: stateOf(old), newState: stateOf(next), ...(op === "update" && { diffReasons }) } as any;
  });
  const same = steps.filter(({ op }) => op === "same").length;
  return { steps: steps.filter(({ op }) => sames || op !== "same"), changeSummary: { same } };
}

export const reviewOf = (document: object, ...flags: string[]) =>
  runJson("review", file(JSON.stringify(document), "preview.json"), ...flags);

/** "effect name: message" for each change, without what differs from run to run. */
export const linesOf = ({ changes }: { changes: any[] }, skipped = ["replaces"]): string[] =>
  changes
    .filter(({ effect }) => !skipped.includes(effect))
    .map(
      ({ effect, urn, message }) => `${effect} ${urn.split("::").at(-1)}: ${message.replace(/ \(SHA-256 .*?\)/, "")}`,
    );

export const accessChanges = async (before: Stack, after: Stack, sames = true) =>
  linesOf(await reviewOf(previewOf(before, after, sames)));
