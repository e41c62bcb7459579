import { corrupt, Refusal, repeated } from "./refusal";
import type { RequestHeaders } from "./types";

/** Google's largest certificate, 16 KB, fits in either proxy's encoding. */
const MAX_LENGTH = 32 * 1024;

/** One view of every kind of headers. Names are lowercase, and an absent header is empty. */
export class HeaderView {
  readonly #find: (name: string) => unknown;

  constructor(headers: RequestHeaders) {
    if (typeof headers?.get === "function") this.#find = headers.get.bind(headers);
    else if (isRecord(headers)) this.#find = finderOf(headers);
    else throw new TypeError("headers: This is not a set of headers. Pass request.headers or call.metadata.");
  }

  /** For a header whose value may contain commas. */
  text(name: string): string {
    const found = this.#find(name);
    if (Array.isArray(found) && found.length > 1) throw repeated(name);
    const value: unknown = (Array.isArray(found) ? found[0] : found) ?? "";
    if (typeof value !== "string") throw corrupt(name, "text");
    if (value.length > MAX_LENGTH) throw new Refusal("header-oversized", `The ${name} header is over 32 KiB.`);
    return value;
  }

  /** Node and Fetch join repeated headers with commas. */
  single(name: string): string {
    const value = this.text(name);
    if (value.includes(",")) throw repeated(name);
    return value;
  }
}

/** Not a request, a call, a promise or an array of raw headers. */
function isRecord(value: unknown): value is Record<string, unknown> {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function finderOf(record: Record<string, unknown>): (name: string) => unknown {
  // Node lowercases names, but some serverless runtimes do not.
  const keys = Object.keys(record);
  return (name) =>
    keys.filter((key) => key.length === name.length && key.toLowerCase() === name).flatMap((key) => record[key] ?? []);
}
