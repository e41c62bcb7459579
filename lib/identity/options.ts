import { type FindingCode, formatFinding, Report } from "../findings";
import { normalizeSerial, readCrls } from "../pki/crl";
import { DEFAULT_HEADER_PREFIX } from "../pki/identity-headers";
import { readCertificates } from "../pki/read-certificates";
import { decodePemFile } from "../pki/read-file";
import { googleProxy } from "./google";
import { nginxProxy } from "./nginx";
import type { Proxy } from "./proxy";
import { type Authority, type Revocations, verifyCrls } from "./revocation";
import type { IdentityOptions } from "./types";

const KEYS: (keyof IdentityOptions)[] = ["proxy", "headerPrefix", "crls", "crlIssuers", "revokedSerialNumbers"];

/** Where the components' remedy does not apply. */
const REMEDIES: Partial<Record<FindingCode, string>> = {
  "input-is-path": "Pass the file's content: readFileSync(path).",
  "input-is-binary": "Pass its bytes: readFileSync(path), without an encoding.",
  "input-is-crl": "Move it to crls.",
};

/** Throws one error that lists every mistake. */
export function readOptions(options: IdentityOptions): { proxy: Proxy; revocations: Revocations } {
  const report = new Report();
  const given = typeof options === "object" ? { ...options } : ({} as IdentityOptions);
  // A misspelt option would switch a check off unnoticed.
  for (const key of Object.keys(given).filter((key) => !(KEYS as string[]).includes(key))) {
    report.at(key).add("argument-unknown", `The options are ${KEYS.join(", ")}.`);
  }
  const proxy = chooseProxy(given, report);
  const authorities = readAuthorities(given, report);
  const serialNumbers = new Set(readList(given.revokedSerialNumbers, report.at("revokedSerialNumbers"), readSerial));

  if (report.findings.length === 0) return { proxy, revocations: { authorities, serialNumbers } };
  const lines = report.findings.map((each) => formatFinding({ ...each, remedy: REMEDIES[each.code] ?? each.remedy }));
  throw new Error(["createIdentityReader cannot use its options:", ...lines].join("\n  "));
}

function chooseProxy({ proxy, headerPrefix }: IdentityOptions, report: Report): Proxy {
  if (proxy === "nginx") {
    if (headerPrefix !== undefined)
      report.at("headerPrefix").add("argument-conflict", "nginx's header names are fixed.");
    return nginxProxy;
  }
  if (proxy !== "google") {
    report
      .at("proxy")
      .add(proxy === undefined ? "argument-missing" : "argument-invalid", 'It must be "google" or "nginx".');
  }
  const prefix = headerPrefix ?? DEFAULT_HEADER_PREFIX;
  if (typeof prefix !== "string" || !/^[\w!#$%&'*+.^`|~-]+$/.test(prefix)) {
    report.at("headerPrefix").add("argument-invalid", `It must begin a header name, as ${DEFAULT_HEADER_PREFIX} does.`);
  }
  return googleProxy(String(prefix));
}

function readAuthorities({ crls, crlIssuers }: IdentityOptions, report: Report): Authority[] {
  if (crls === undefined && crlIssuers === undefined) return [];
  const before = report.findings.length;
  for (const [key, value] of Object.entries({ crls, crlIssuers })) {
    if (value === undefined) report.at(key).add("argument-missing", "crls and crlIssuers work only together.");
    else if (Array.isArray(value) && value.length === 0) report.at(key).add("input-empty", "The list is empty.");
  }
  const lists = readList(crls, report.at("crls"), (item, at) =>
    readContent(item, at, readCrls).map((crl) => ({ crl, report: at })),
  );
  const cas = readList(crlIssuers, report.at("crlIssuers"), (item, at) => readContent(item, at, readCertificates));
  // What depends on an unreadable value would only repeat its finding.
  return report.findings.length === before ? verifyCrls(lists, cas, new Date()) : [];
}

function readList<T>(list: unknown, report: Report, read: (item: unknown, report: Report) => T[]): T[] {
  if (Array.isArray(list)) return Array.from(list).flatMap((item, index) => read(item, report.at(index)));
  if (list !== undefined) report.add("argument-invalid", "It must be an array.");
  return [];
}

function readContent<T>(item: unknown, report: Report, read: (text: string, report: Report) => T[]): T[] {
  if (typeof item === "string") return read(item, report);
  if (ArrayBuffer.isView(item))
    return read(decodePemFile(Buffer.from(item.buffer, item.byteOffset, item.byteLength)), report);
  report.add("argument-invalid", "It must be PEM text, or a Buffer with the content of a file.");
  return [];
}

function readSerial(item: unknown, report: Report): string[] {
  const serial = typeof item === "string" ? normalizeSerial(item.trim()) : "";
  if (/^-?[0-9a-f]+$/.test(serial)) return [serial];
  report.add("argument-invalid", 'It must be a string in hex, such as "4f:a2:09" or "4FA209".');
  return [];
}
