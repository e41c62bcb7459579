import type { Report } from "../findings";
import { attempt } from "./asn1";
import { labelOfDer, MAX_BLOCKS } from "./der";

/** 700 certificates of the largest size that Google takes fill 3.5 MB. */
export const MAX_INPUT_BYTES = 8 * 1024 * 1024;

export interface PemBlock {
  label: string;
  der: Buffer;
  /** The cipher and IV of a key in OpenSSL's traditional encryption. */
  dekInfo?: string;
  /** How a message names the block: "Block 2 of 3", or "The value" when it is alone. */
  position: string;
}

interface RawBlock {
  label: string;
  /** Absent when the BEGIN or the END line is. */
  body?: string;
}

// Editors turn runs of hyphens into dashes; a damaged marker must still count, or its block would vanish unnoticed.
const MARKER = /[-–—]{1,5}\s{0,8}(BEGIN|END)\s{0,80}([A-Z][A-Z0-9#\s]{0,120})[-–—]{1,5}/g;
const BASE64 = /^[A-Za-z0-9+/]+={0,2}$/;
const FILE_NAME = /^[^\r\n]{1,400}\.(pem|crt|cer|cert|der|key|crl|csr|p7b|p7c|p12|pfx|txt)$/i;
const PATH = /^(~?\/|\.{1,2}[\\/]|[A-Za-z]:\\|file:)[^\r\n]{0,200}$/;

export function toPem(label: string, der: Uint8Array): string {
  const lines = Buffer.from(der)
    .toString("base64")
    .replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${label}-----\n${lines}-----END ${label}-----\n`;
}

/** Splits text, in any of the forms that people paste, into blocks. Reports those it cannot decode. */
export function readBlocks(text: string, report: Report): PemBlock[] {
  if (text.length > MAX_INPUT_BYTES) {
    report.add("input-too-large", `The value has ${text.length} characters; the limit is 8 MiB.`);
    return [];
  }
  const raw = findBlocks(text, 2);
  if (raw.length === 0) reportNoBlock(text.trim(), report);
  if (raw.length > MAX_BLOCKS) {
    report.add("input-too-large", `The value has ${raw.length} blocks; the limit is ${MAX_BLOCKS}.`);
    return [];
  }
  return raw.flatMap((block, index) => {
    const position = raw.length === 1 ? "The value" : `Block ${index + 1} of ${raw.length}`;
    return decodeBlock(block, position, report) ?? [];
  });
}

function findBlocks(text: string, layersOfBase64: number): RawBlock[] {
  const plain = unescape(text);
  const blocks = splitAtMarkers(plain);
  if (blocks.length > 0 || layersOfBase64 === 0) return blocks;

  const body = plain.replace(/[\s"']/g, "");
  if (!BASE64.test(body)) return [];
  const bytes = Buffer.from(body, "base64");
  const label = labelOfDer(bytes);
  return label ? [{ label, body }] : findBlocks(bytes.toString("utf8"), layersOfBase64 - 1);
}

/** Undoes JSON, shell and URL escaping. */
function unescape(text: string): string {
  const decoded = text.includes("BEGIN%20") ? (attempt(() => decodeURIComponent(text)) ?? text) : text;
  return decoded.replace(/\\{1,4}[rnt]/g, "\n").replaceAll("\\/", "/");
}

function splitAtMarkers(text: string): RawBlock[] {
  const blocks: RawBlock[] = [];
  let open: { label: string; start: number } | undefined;
  for (const { 0: marker, 1: edge, 2: words = "", index } of text.matchAll(MARKER)) {
    const label = words.trim().replace(/\s+/g, " ");
    if (edge === "END" && open?.label === label) blocks.push({ label, body: text.slice(open.start, index) });
    else if (open) blocks.push({ label: open.label });
    else if (edge === "END") blocks.push({ label });
    open = edge === "BEGIN" ? { label, start: index + marker.length } : undefined;
  }
  if (open) blocks.push({ label: open.label });
  return blocks;
}

function decodeBlock({ label, body }: RawBlock, position: string, report: Report): PemBlock | undefined {
  if (body === undefined) {
    report.add("input-truncated", `${position} is cut short: its BEGIN or END line is missing.`);
    return undefined;
  }
  const headers = /^\s*Proc-Type:\s*4,ENCRYPTED\s*DEK-Info:\s*([A-Z0-9-]+,[0-9A-Fa-f]+)\s/.exec(body);
  const base64 = body.slice(headers?.[0].length).replace(/\s/g, "");
  if (!BASE64.test(base64)) {
    report.add("input-unreadable", `${position} is not base64 between its BEGIN and END lines.`);
    return undefined;
  }
  const der = Buffer.from(base64, "base64");
  if (der.toString("latin1", 0, 16).trim() === "") {
    report.add("input-truncated", `${position} is empty between its BEGIN and END lines.`);
    return undefined;
  }
  return { label, der, dekInfo: headers?.[1], position };
}

/** Never quotes the value, which may be a secret, unless it is plainly a file name. */
function reportNoBlock(text: string, report: Report): void {
  if (text === "") report.add("input-empty", "The value is empty.");
  else if (text.includes("\0") || text.includes("\uFFFD"))
    report.add("input-is-binary", "The value is a DER, PKCS#12 or UTF-16 file that was read as UTF-8 text.");
  else if (FILE_NAME.test(text)) report.add("input-is-path", `The value is the file path ${JSON.stringify(text)}.`);
  else if (PATH.test(text)) report.add("input-is-path", "The value is a file path.");
  else if (/^MI[A-Za-z0-9+/]{20}/.test(text)) report.add("input-truncated", "The value is cut-off or damaged base64.");
  else report.add("input-unreadable", "The value is neither PEM nor base64 of a certificate, key or CRL.");
}
