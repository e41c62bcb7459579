import { createPrivateKey, createPublicKey } from "node:crypto";
import { attempt, decodeDer, pkijs } from "./asn1";

const SEQUENCE = 0x30;

/** The most certificates, keys or lists that one value may hold. */
export const MAX_BLOCKS = 2000;

/** By PEM label. Each parser throws unless the bytes are of its kind. */
const PARSERS: Record<string, (der: Buffer) => unknown> = {
  CERTIFICATE: (der) => new (pkijs().Certificate)({ schema: decodeDer(der) }),
  "PRIVATE KEY": (key) => createPrivateKey({ key, format: "der", type: "pkcs8" }),
  "RSA PRIVATE KEY": (key) => createPrivateKey({ key, format: "der", type: "pkcs1" }),
  "EC PRIVATE KEY": (key) => createPrivateKey({ key, format: "der", type: "sec1" }),
  "PUBLIC KEY": (key) => createPublicKey({ key, format: "der", type: "spki" }),
  PKCS12: (der) => new (pkijs().PFX)({ schema: decodeDer(der) }),
  PKCS7: (der) => new (pkijs().ContentInfo)({ schema: decodeDer(der) }),
  "CERTIFICATE REQUEST": (der) => new (pkijs().CertificationRequest)({ schema: decodeDer(der) }),
  "X509 CRL": (der) => new (pkijs().CertificateRevocationList)({ schema: decodeDer(der) }),
  "ENCRYPTED PRIVATE KEY": (der) => new (pkijs().PKCS8ShroudedKeyBag)({ schema: decodeDer(der) }),
};

/** The PEM label that the bytes would have, or undefined when they are no known structure. */
export function labelOfDer(der: Buffer): string | undefined {
  if (der[0] !== SEQUENCE) return undefined;
  return Object.entries(PARSERS).find(([, parse]) => attempt(() => parse(der)))?.[0];
}

/** DER files may be joined with `cat`, and may have gained a final newline. */
export function splitDer(bytes: Buffer): Buffer[] {
  const values: Buffer[] = [];
  for (let rest = bytes; rest.subarray(0, 16).toString("latin1").trim() !== "";) {
    const length = (rest[0] === SEQUENCE && attempt(() => decodeDer(rest).blockLength)) || rest.length;
    values.push(rest.subarray(0, length));
    rest = rest.subarray(length);
    if (values.length === MAX_BLOCKS) return [...values, rest];
  }
  return values;
}
