import { sortedSet } from "../../component/sorting";

/** A backslash. Written as two, it would depend on whether the controller's version quotes the pattern. */
const ESCAPE = "\\x5c";

/** Any earlier attributes, read escape by escape, so that a comma inside a value is not taken for a separator. */
const EARLIER = `(?:(?:[^${ESCAPE}]|${ESCAPE}.)*[,+])?`;

/**
 * The value of `auth-tls-match-cn` that admits exactly these common names.
 *
 * nginx searches the whole subject for the pattern, so `CN=alice` alone would also admit `CN=alice2` and
 * `O=CN=alice`. The controller insists that it begin with `CN=`, so the first alternative is one that never matches.
 */
export function commonNamePattern(commonNames: string[]): string {
  const names = sortedSet(commonNames).map((name) => literal(asPrinted(name)));
  return `CN=^|^${EARLIER}CN=(?:${names.join("|")})(?:[,+]|$)`;
}

const hex = (byte: number): string => byte.toString(16).padStart(2, "0");

/** A value as OpenSSL prints it in RFC 2253 form. */
function asPrinted(value: string): string {
  return value
    .replace(/[,+"\\<>;]|^ | $|^#(?=.)/gs, "\\$&")
    .replace(/[^ -~]/gu, (character) =>
      [...Buffer.from(character)].map((byte) => `\\${hex(byte).toUpperCase()}`).join(""),
    );
}

/** Leaves no character that a regular expression or nginx's configuration would interpret. */
const literal = (text: string): string =>
  text.replace(/[^\w-]/g, (character) => (character === "." ? "\\." : `\\x${hex(character.charCodeAt(0))}`));
