import type { Report } from "../findings";
import { type Certificate, formatTime } from "../pki/certificate";
import { type Crl, currentCrlOf, normalizeSerial } from "../pki/crl";
import { Refusal } from "./refusal";

/** A CA, and what it has said. */
export interface Authority {
  ca: Certificate;
  /** The serial numbers in each list that it signed. The parsed lists would take far more memory. */
  lists: Set<string>[];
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
  const unsigned = new Set(lists);
  const authorities = cas.map((ca): Authority => {
    const signed = lists.filter(({ crl }) => crl.isSignedBy(ca));
    for (const list of signed) unsigned.delete(list);
    const crls = signed.map(({ crl }) => crl);
    const current = signed[0] && currentCrlOf(ca, crls, now, signed[0].report);
    return { ca, lists: crls.map(({ serials }) => serials), nextUpdate: current?.nextUpdate };
  });
  for (const { report } of unsigned) {
    report.add(
      "crl-untrusted",
      "No CA in crlIssuers signed this list, with SHA-256 or stronger and a key for cRLSign.",
    );
  }
  return authorities;
}

/** Independent of the time, so that it can be cached with the caller. */
export function findBar(leaf: Certificate, { authorities, serialNumbers }: Revocations): Bar | undefined {
  if (isListed(leaf, serialNumbers)) {
    return bar("revoked", `The serial number of "${leaf.label}" is in revokedSerialNumbers.`);
  }
  // A proxy verifies a self-signed client only by listing it, and no CA can revoke it.
  if (authorities.length === 0 || leaf.isSelfSigned) return undefined;

  const issuersOf = (issued: Certificate): Authority[] =>
    authorities.filter(({ ca }) => ca.fingerprint !== issued.fingerprint && issued.isSignedBy(ca));
  if (!issuersOf(leaf).some(({ lists }) => lists.length > 0)) {
    return bar("revocation-unknown", `No list covers "${leaf.label}". Add "${leaf.issuer}" to crls and crlIssuers.`);
  }

  let earliest: Bar | undefined;
  const chain = new Set([leaf]);
  for (const issued of chain) {
    for (const { ca, lists, nextUpdate } of issuersOf(issued)) {
      if (lists.some((list) => isListed(issued, list)))
        return bar("revoked", `"${ca.label}" revoked "${issued.label}".`);
      if (nextUpdate && +nextUpdate < (earliest?.from ?? Infinity)) {
        const message = `The list of "${ca.label}" lapsed on ${formatTime(nextUpdate)}. Create a reader with a current one.`;
        earliest = bar("revocation-unknown", message, +nextUpdate);
      }
      chain.add(ca);
    }
  }
  return earliest;
}

const isListed = ({ x509 }: Certificate, serials: Set<string>): boolean =>
  serials.has(normalizeSerial(x509.serialNumber));

function bar(reason: "revoked" | "revocation-unknown", message: string, from = -Infinity): Bar {
  return { from, refusal: new Refusal(reason, message) };
}
