import { closeSync, openSync, readSync } from "node:fs";
import { labelOfDer, splitDer } from "./der";
import { MAX_INPUT_BYTES, toPem } from "./pem";

const CAUSES: Record<string, string> = {
  ENOENT: "there is no such file. Check the path; a relative one starts at the program's directory",
  EISDIR: "it is a directory. Name a file in it",
  EACCES: "permission is denied. Make it readable",
};

/**
 * Reads a certificate, key or CRL file as text for any argument that takes PEM.
 * The file may be DER, or text in UTF-8 or UTF-16. Throws when it cannot be read or is over 8 MiB.
 */
export function readPemFile(path: string): string {
  // The file system's own error would quote the text, which may be a key.
  if (typeof path !== "string" || path.includes("-----") || path.length > 1024) {
    throw new Error("readPemFile takes the path of a file. Pass PEM text to the argument directly.");
  }
  return decodePemFile(readBounded(path));
}

/** The content of a certificate, key or CRL file, as text. */
export function decodePemFile(bytes: Buffer): string {
  const label = labelOfDer(bytes);
  if (!label) return new TextDecoder(encodingOf(bytes)).decode(bytes);
  return splitDer(bytes)
    .map((der) => toPem(labelOfDer(der) ?? label, der))
    .join("");
}

/** Bounded by reading rather than by the file's size, which a pipe does not have. */
function readBounded(path: string): Buffer {
  const buffer = Buffer.allocUnsafe(MAX_INPUT_BYTES + 1);
  let length = 0;
  let file: number | undefined;
  try {
    file = openSync(path, "r");
    for (let read = 1; read > 0 && length < buffer.length; length += read) {
      read = readSync(file, buffer, length, buffer.length - length, null);
    }
  } catch (cause) {
    const { code = "", message } = cause as NodeJS.ErrnoException;
    throw new Error(`Cannot read ${path}: ${CAUSES[code] ?? message}.`, { cause });
  } finally {
    if (file !== undefined) closeSync(file);
  }
  if (length > MAX_INPUT_BYTES)
    throw new Error(`Cannot read ${path}: it is over 8 MiB. Check that it is the right file.`);
  return buffer.subarray(0, length);
}

/** Of text that begins with a byte-order mark or with ASCII. */
export function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || second === 0) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || first === 0) return "utf-16be";
  return "utf-8";
}
