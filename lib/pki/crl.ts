import { constants, verify } from "node:crypto";
import type * as Pki from "pkijs";
import type { Report } from "../findings";
import { attempt, decodeDer, hex, pkijs } from "./asn1";
import { type Certificate, CLOCK_SKEW_MS, formatTime } from "./certificate";
import { RSA_PSS, signatureHashOid } from "./extensions";
import { reportMisplaced } from "./misplaced";
import { readBlocks, toPem } from "./pem";

/** By the OID of a signature algorithm, or of RSA-PSS's hash. Ed25519 takes none. Weaker hashes verify nothing. */
const HASHES: Record<string, string | null> = {
  "1.2.840.113549.1.1.11": "sha256",
  "1.2.840.113549.1.1.12": "sha384",
  "1.2.840.113549.1.1.13": "sha512",
  "1.2.840.10045.4.3.2": "sha256",
  "1.2.840.10045.4.3.3": "sha384",
  "1.2.840.10045.4.3.4": "sha512",
  "2.16.840.1.101.3.4.2.1": "sha256",
  "2.16.840.1.101.3.4.2.2": "sha384",
  "2.16.840.1.101.3.4.2.3": "sha512",
  "1.3.101.112": null,
};

/** One spelling for a serial number: lowercase hex without separators or leading zeros. */
export const normalizeSerial = (serial: string): string =>
  serial
    .toLowerCase()
    .replace(/^0x|[\s:]/g, "")
    .replace(/^(-?)0+(?=.)/, "$1");

const DELTA_INDICATOR = "2.5.29.27";

/** Some CAs issue negative serial numbers, which `node:crypto` writes with a sign. */
const serialOf = (bytes: Uint8Array): string =>
  BigInt.asIntN(8 * bytes.length, BigInt(`0x0${hex(bytes)}`)).toString(16);

/** A certificate revocation list. */
export class Crl {
  readonly pem: string;
  readonly thisUpdate: Date;
  readonly nextUpdate?: Date;
  /** As `normalizeSerial` spells them. */
  readonly serials: Set<string>;
  /** True when it holds only the changes since another list. */
  readonly isDelta: boolean;
  readonly #list: Pki.CertificateRevocationList;

  /** Throws unless the bytes are a CRL. */
  constructor(der: Buffer) {
    this.#list = new (pkijs().CertificateRevocationList)({ schema: decodeDer(der) });
    this.pem = toPem("X509 CRL", der);
    this.thisUpdate = this.#list.thisUpdate.value;
    this.nextUpdate = this.#list.nextUpdate?.value;
    const entries = this.#list.revokedCertificates ?? [];
    this.serials = new Set(entries.map((entry) => serialOf(entry.userCertificate.valueBlock.valueHexView)));
    this.isDelta = this.#list.crlExtensions?.extensions.some(({ extnID }) => extnID === DELTA_INDICATOR) ?? false;
  }

  /** True when the CA is its issuer, may sign CRLs, and its key verifies the signature. */
  isSignedBy(ca: Certificate): boolean {
    const { issuer, signatureAlgorithm, signatureValue, tbsView } = this.#list;
    const signed = attempt(() => {
      const hash = HASHES[signatureHashOid(signatureAlgorithm)];
      if (hash === undefined || ca.details.keyUsages?.includes("cRLSign") === false) return false;
      const padding = signatureAlgorithm.algorithmId === RSA_PSS ? constants.RSA_PKCS1_PSS_PADDING : undefined;
      return (
        verify(hash, tbsView, { key: ca.x509.publicKey, padding }, signatureValue.valueBlock.valueHexView) &&
        issuer.isEqual(pkijs().Certificate.fromBER(new Uint8Array(ca.der)).subject)
      );
    });
    return signed ?? false;
  }

  isFreshAt(now: Date): boolean {
    return this.thisUpdate.getTime() <= now.getTime() + CLOCK_SKEW_MS && (!this.nextUpdate || now <= this.nextUpdate);
  }

  /** Says nothing about the issuer: use it on a list that the certificate's CA signed. */
  lists(certificate: Certificate): boolean {
    return this.serials.has(normalizeSerial(certificate.x509.serialNumber));
  }
}

/** Every CRL in the text. Anything else in it is reported. */
export function readCrls(text: string, report: Report): Crl[] {
  return readBlocks(text, report).flatMap((block) => {
    if (block.label !== "X509 CRL") {
      reportMisplaced(block, "a revocation list", report);
      return [];
    }
    const crl = attempt(() => new Crl(block.der));
    if (!crl) report.add("input-unreadable", `${block.position} is a damaged revocation list.`);
    return crl ?? [];
  });
}

/** The newest current and complete list that the CA signed. Reports it when there is none. */
export function currentCrlOf(ca: Certificate, crls: Crl[], now: Date, report: Report): Crl | undefined {
  const signed = crls.filter((crl) => !crl.isDelta && crl.isSignedBy(ca)).sort((a, b) => +b.thisUpdate - +a.thisUpdate);
  const current = signed.find((crl) => crl.isFreshAt(now));
  if (!signed[0]) {
    const deltaOnly = crls.some((crl) => crl.isDelta && crl.isSignedBy(ca));
    const cause = deltaOnly
      ? "Its list is a delta, without the base list."
      : "None of the revocation lists is signed by this CA.";
    report.add("crl-missing", cause, ca.label);
  } else if (!current) {
    const { thisUpdate, nextUpdate } = signed[0];
    const period = `from ${formatTime(thisUpdate)}${nextUpdate ? ` to ${formatTime(nextUpdate)}` : ""}`;
    report.add("crl-stale", `Its revocation list is valid only ${period}.`, ca.label);
  }
  return current;
}

/** Checks a verified chain, leaf first, as OpenSSL does for nginx: every CA in it needs a current list. */
export function judgeRevocation(chain: Certificate[], crls: Crl[], now: Date, report: Report): void {
  chain.slice(1).forEach((ca, index) => {
    const issued = chain[index]!;
    if (currentCrlOf(ca, crls, now, report)?.lists(issued)) {
      report.add("certificate-revoked", `It was revoked by "${ca.label}".`, issued.label);
    }
  });
}
