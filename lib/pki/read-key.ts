import { createPrivateKey, type KeyObject } from "node:crypto";
import type { Report } from "../findings";
import { attempt } from "./asn1";
import { reportMisplaced } from "./misplaced";
import { type PemBlock, readBlocks, toPem } from "./pem";

const isKey = ({ label }: PemBlock): boolean => label.endsWith("PRIVATE KEY");

/** The one private key in the text: PKCS#1, SEC1 or PKCS#8, encrypted or not. Other blocks beside it are ignored. */
export function readPrivateKey(text: string, passphrase: string | undefined, report: Report): KeyObject | undefined {
  const blocks = readBlocks(text, report);
  const [block, ...others] = blocks.filter(isKey);
  if (!block) {
    if (blocks[0]) reportMisplaced(blocks[0], "a private key", report);
    return undefined;
  }
  if (others.some(({ der }) => !der.equals(block.der))) {
    report.add("key-ambiguous", `The value holds ${others.length + 1} private keys.`);
    return undefined;
  }

  const encrypted = block.dekInfo !== undefined || block.label.startsWith("ENCRYPTED");
  if (encrypted && passphrase === undefined) {
    report.add("key-encrypted", "The private key is encrypted.");
    return undefined;
  }
  const headers = block.dekInfo ? `Proc-Type: 4,ENCRYPTED\nDEK-Info: ${block.dekInfo}\n\n` : "";
  const pem = toPem(block.label, block.der).replace("\n", `\n${headers}`);
  const key = attempt(() => createPrivateKey({ key: pem, passphrase }));
  if (key) return key;

  if (encrypted) report.add("key-passphrase-wrong", "The passphrase does not decrypt the private key.");
  else report.add("input-unreadable", `${block.position} is a damaged private key, or not PKCS#1, SEC1 or PKCS#8.`);
  return undefined;
}

/** Unencrypted PKCS#8, the same for every form that the key came in. */
export function canonicalKeyPem(key: KeyObject): string {
  // JWK drops the optional fields in which two encodings of one EC key differ.
  const bare = attempt(() => createPrivateKey({ key: key.export({ format: "jwk" }), format: "jwk" })) ?? key;
  return bare.export({ type: "pkcs8", format: "pem" }).toString();
}
