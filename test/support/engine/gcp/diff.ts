import { Difference } from "../provider";
import { leaves, Props, rewrite } from "../values";
import { Schema } from "./facts";
import { canonical } from "./links";

/** The changes between a resource's stored state and the state that its inputs ask for. */
export function changesBetween({ fields }: Schema, state: Props, wanted: Props): Difference["changes"] {
  const rules = (field: string) => fields[field.replace(/\[\]$/, "")] ?? {};

  const flatten = (props: Props) => {
    const comparable = rewrite(props, ({ value, field }) => {
      if (Array.isArray(value) && rules(field).unordered) return [...value].sort(byContent);
      return typeof value === "string" && rules(field).lenientDiff ? canonical(value) : value;
    });
    return new Map(leaves(comparable).flatMap((leaf) => (leaf.value ? [[leaf.path, leaf] as const] : [])));
  };

  const [before, after] = [flatten(state), flatten(wanted)];
  return [...new Map([...before, ...after]).values()]
    .filter(({ path }) => before.get(path)?.value !== after.get(path)?.value)
    .map(({ path, field }) => ({
      path,
      replaces: path === "name" || enclosing(field).some((name) => rules(name).replaces),
    }));
}

/** `a[].b` gives `a[]` and `a[].b`. */
const enclosing = (field: string) => field.split(".").map((_, index, names) => names.slice(0, index + 1).join("."));

const content = (item: unknown) =>
  leaves(item)
    .map(({ path, value }) => `${path}=${value}`)
    .sort()
    .join();
const byContent = (a: unknown, b: unknown) => content(a).localeCompare(content(b));
