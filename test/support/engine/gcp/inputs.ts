import { isObject, parts, Props, rewrite, UNKNOWN } from "../values";
import { Field, Schema } from "./facts";

/** The fields directly inside a block, by their own names. */
export function fieldsIn({ fields }: Schema, block: string): [string, Field][] {
  const prefix = block ? `${block}.` : "";
  return Object.entries(fields)
    .filter(([name]) => name.startsWith(prefix) && !name.includes(".", prefix.length))
    .map(([name, field]) => [name.slice(prefix.length), field]);
}

export const withDefaults = (schema: Schema, inputs: Props): Props =>
  rewrite(inputs, ({ value, field }) => {
    if (!isObject(value)) return value;
    const defaults = fieldsIn(schema, field).filter(([, rules]) => "default" in rules);
    return { ...Object.fromEntries(defaults.map(([name, rules]) => [name, rules.default])), ...value };
  });

const isSet = (value: unknown) => value !== undefined && value !== null && !(Array.isArray(value) && !value.length);

/** What the provider refuses at preview. */
export function inputFailures(schema: Schema, inputs: Props): string[] {
  const all = parts(inputs);
  // The table's groups name a list by Terraform's singular: `deny` for `denies`.
  const spellings = (name: string) => [name, `${name.replace(/y$/, "ie")}s`];
  const given = (name: string) => all.some(({ field, value }) => spellings(name).includes(field) && isSet(value));
  const undecided = (name: string) =>
    all.some(
      ({ field, value }) => value === UNKNOWN && spellings(name).some((each) => `${each}.`.startsWith(`${field}.`)),
    );
  const failures = new Set<string>();

  for (const { value, field, path } of all) {
    if (value === UNKNOWN || !isSet(value)) continue;
    const rules = schema.fields[field] ?? {};
    if (rules.outputOnly) failures.add(`${path} is an output`);
    if (rules.pattern && !new RegExp(rules.pattern).test(value)) failures.add(`${path} must match ${rules.pattern}`);
    if (rules.oneOf && ![value].flat().every((item) => item === "" || rules.oneOf!.includes(item))) {
      failures.add(`${path} must be one of ${rules.oneOf.join(", ")}`);
    }
    for (const other of rules.conflictsWith ?? []) {
      if (given(other) && !undecided(other)) failures.add(`${path} conflicts with ${other}`);
    }
    if (!isObject(value)) continue;
    for (const [name, { required, exactlyOneOf }] of fieldsIn(schema, field)) {
      if (required && !isSet(value[name])) failures.add(`${path ? `${path}.` : ""}${name} is required`);
      if (exactlyOneOf && !exactlyOneOf.some(undecided) && exactlyOneOf.filter(given).length !== 1) {
        failures.add(`exactly one of ${[...exactlyOneOf].sort().join(", ")} must be set`);
      }
    }
  }
  return [...failures];
}
