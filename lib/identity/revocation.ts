import type { Report } from "../findings";
import { type Certificate, formatTime } from "../pki/certificate";
import { type Crl, currentCrlOf, normalizeSerial } from "../pki/crl";
import { Refusal } from "./refusal";

/** A CA, and what it has said. */
export interface Authority {
  ca: Certificate;
  /** All that it signed, since a CA may spread its entries over several lists. */
  crls: Crl[];
  /** When its newest list lapses. */
  nextUpdate?: Date;
}

export interface Revocations {
  authorities: Authority[];
  /** As `normalizeSerial` spells them. */
  serialNumbers: Set<string>;
}

/** From this time on, in milliseconds, a caller is refused. */
export interface Bar {
  from: number;
  refusal: Refusal;
}

/** Pairs lists with the CAs that signed them. Reports a list that none did, and a CA whose lists are out of date. */
export function verifyCrls(lists: { crl: Crl; report: Report }[], cas: Certificate[], now: Date): Authority[] {
  const authorities = cas.map((ca): Authority => {
    const signed = lists.filter(({ crl }) => crl.isSignedBy(ca));
    const crls = signed.map(({ crl }) => crl);
    return { ca, crls, nextUpdate: signed[0] && currentCrlOf(ca, crls, now, signed[0].report)?.nextUpdate };
  });
  for (const { crl, report } of lists) {
    if (authorities.some(({ crls }) => crls.includes(crl))) continue;
    report.add(
      "crl-untrusted",
      "No CA in crlIssuers signed this list, with SHA-256 or stronger and a key for cRLSign.",
    );
  }
  return authorities;
}

/** Independent of the time, so that it can be cached with the caller. */
export function findBar(leaf: Certificate, { authorities, serialNumbers }: Revocations): Bar | undefined {
  if (serialNumbers.has(normalizeSerial(leaf.x509.serialNumber))) {
    return bar("revoked", `The serial number of "${leaf.label}" is in revokedSerialNumbers.`);
  }
  // A proxy verifies a self-signed client only by listing it, and no CA can revoke it.
  if (authorities.length === 0 || leaf.isSelfSigned) return undefined;

  const issuersOf = (issued: Certificate): Authority[] =>
    authorities.filter(({ ca }) => ca.fingerprint !== issued.fingerprint && issued.isSignedBy(ca));
  if (!issuersOf(leaf).some(({ crls }) => crls.length > 0)) {
    return bar("revocation-unknown", `No list covers "${leaf.label}". Add "${leaf.issuer}" to crls and crlIssuers.`);
  }

  let earliest: Bar | undefined;
  const chain = new Set([leaf]);
  for (const issued of chain) {
    for (const { ca, crls, nextUpdate } of issuersOf(issued)) {
      if (crls.some((crl) => crl.lists(issued))) return bar("revoked", `"${ca.label}" revoked "${issued.label}".`);
      if (nextUpdate && +nextUpdate < (earliest?.from ?? Infinity)) {
        const message = `The list of "${ca.label}" lapsed on ${formatTime(nextUpdate)}. Create a reader with a current one.`;
        earliest = bar("revocation-unknown", message, +nextUpdate);
      }
      chain.add(ca);
    }
  }
  return earliest;
}

function bar(reason: "revoked" | "revocation-unknown", message: string, from = -Infinity): Bar {
  return { from, refusal: new Refusal(reason, message) };
}
