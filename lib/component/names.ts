// Child names are the stored format: a change here replaces users' resources.
import { createHash } from "node:crypto";

/** The provider adds a hyphen and seven characters, and Google allows 63. */
const MAX_LENGTH = 55;
const HASH_LENGTH = 8;

/** Parts hold no double hyphen, so two different lists of parts never give one name. */
const SEPARATOR = "--";
const CLEAN_PART = /^[a-z0-9]+(-[a-z0-9]+)*$/;

/**
 * The logical name of a child: the component's name, then the child's keys. It is valid for Google and Kubernetes;
 * where the parts are not, it is a readable likeness of them with their hash.
 */
export function childName(componentName: string, ...keys: string[]): string {
  const parts = [componentName, ...keys];
  const joined = parts.join(SEPARATOR);
  if (joined.length <= MAX_LENGTH && /^[a-z]/.test(joined) && parts.every((part) => CLEAN_PART.test(part))) {
    return joined;
  }
  const hash = createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, HASH_LENGTH);
  const likeness = joined
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^[^a-z]+/, "")
    .slice(0, MAX_LENGTH - HASH_LENGTH - 1)
    .replace(/-$/, "");
  return `${likeness || "x"}-${hash}`;
}
