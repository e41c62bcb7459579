import { LRUCache } from "lru-cache";
import { Report } from "../findings";
import { attempt, decodeDer, pkijs } from "./asn1";
import { Certificate, distinct } from "./certificate";
import { labelOfDer, MAX_BLOCKS, splitDer } from "./der";
import { reportMisplaced } from "./misplaced";
import { type PemBlock, readBlocks } from "./pem";

// Checks hand each other PEM, so the same certificate is read several times.
const parsed = new LRUCache<string, Certificate>({ max: MAX_BLOCKS });

export interface ReadOptions {
  /** Accept malformed extensions, and save the time of parsing them. `details` may then throw. */
  skipExtensions?: boolean;
}

/** Every certificate in the text, in order and without repeats. Anything else in it is reported. */
export function readCertificates(text: string, report: Report, options: ReadOptions = {}): Certificate[] {
  return distinct(
    readBlocks(text, report).flatMap((block) => {
      const certificates = attempt(() => certificatesIn(block, report));
      if (certificates?.every((each) => options.skipExtensions || attempt(() => each.details))) return certificates;
      reportDamaged(block, report);
      return [];
    }),
  );
}

/** Reads PEM that an earlier check has already judged, so there is nothing to report. */
export function rereadCertificates(pem: string, options?: ReadOptions): Certificate[] {
  return readCertificates(pem, new Report(), options);
}

function certificatesIn(block: PemBlock, report: Report): Certificate[] {
  switch (block.label) {
    case "CERTIFICATE":
    case "X509 CERTIFICATE":
      return (
        attempt(() => [parse(block.der)]) ??
        attempt(() => splitDer(block.der).map(parse)) ??
        // Windows puts this label on PKCS#7 too.
        parsePkcs7(block.der)
      );
    case "TRUSTED CERTIFICATE":
      // OpenSSL's trust settings follow the certificate.
      return [parse(splitDer(block.der)[0]!)];
    case "PKCS7":
    case "PKCS #7 SIGNED DATA":
    case "CMS":
      return parsePkcs7(block.der);
    default:
      reportMisplaced(block, "a certificate", report);
      return [];
  }
}

function parse(der: Buffer): Certificate {
  const key = der.toString("latin1");
  const certificate = parsed.get(key) ?? new Certificate(der);
  parsed.set(key, certificate);
  return certificate;
}

function parsePkcs7(der: Buffer): Certificate[] {
  const { content } = new (pkijs().ContentInfo)({ schema: decodeDer(der) });
  const { certificates = [] } = new (pkijs().SignedData)({ schema: content });
  if (certificates.length === 0 || certificates.length > MAX_BLOCKS) throw new Error("No certificates, or too many");
  return certificates.map((certificate) => parse(Buffer.from(certificate.toSchema().toBER())));
}

function reportDamaged(block: PemBlock, report: Report): void {
  const label = labelOfDer(block.der);
  if (label && label !== "CERTIFICATE" && label !== "PKCS7") {
    reportMisplaced({ ...block, label }, "a certificate", report);
  } else if (attempt(() => decodeDer(block.der))) {
    report.add("input-unreadable", `${block.position} holds no well-formed certificate.`);
  } else {
    report.add("input-truncated", `${block.position} is cut short or damaged: part of the certificate is missing.`);
  }
}
