import type * as Asn1 from "asn1js";
import type * as Pki from "pkijs";
import { decodeDer, hex, pkijs } from "./asn1";

export const OID = {
  commonName: "2.5.4.3",
  subjectKeyId: "2.5.29.14",
  keyUsage: "2.5.29.15",
  subjectAltName: "2.5.29.17",
  basicConstraints: "2.5.29.19",
  nameConstraints: "2.5.29.30",
  authorityKeyId: "2.5.29.35",
  extendedKeyUsage: "2.5.29.37",
};

export const EXTENDED_KEY_USAGES = {
  any: "2.5.29.37.0",
  serverAuth: "1.3.6.1.5.5.7.3.1",
  clientAuth: "1.3.6.1.5.5.7.3.2",
  codeSigning: "1.3.6.1.5.5.7.3.3",
  timeStamping: "1.3.6.1.5.5.7.3.8",
  OCSPSigning: "1.3.6.1.5.5.7.3.9",
};
export type ExtendedKeyUsage = keyof typeof EXTENDED_KEY_USAGES;

/** Bits of the first byte of the key usage extension. */
export const KEY_USAGES = {
  digitalSignature: 0x80,
  keyEncipherment: 0x20,
  keyAgreement: 0x08,
  keyCertSign: 0x04,
  cRLSign: 0x02,
};
export type KeyUsage = keyof typeof KEY_USAGES;

/** Tags of GeneralName in RFC 5280. */
export const NAME_TAGS = { email: 1, dns: 2, uri: 6, ip: 7 };

/** Names by type. An IP address is its bytes in hex; in a constraint, the mask follows. */
export type Names = Record<keyof typeof NAME_TAGS, string[]>;

/** What `node:crypto` does not tell about a certificate. */
export interface CertificateDetails {
  commonNames: string[];
  isCa: boolean;
  maxPathLength?: number;
  /** Absent when the extension is. */
  keyUsages?: KeyUsage[];
  /** Absent when the extension is. */
  extendedKeyUsages?: ExtendedKeyUsage[];
  subjectKeyId?: string;
  authorityKeyId?: string;
  altNames: Names;
  nameConstraints?: { permitted: Names; excluded: Names; count: number };
  /** The OIDs of the extensions that a verifier must understand. */
  criticalExtensions: string[];
  /** The name of the signature's hash, when it is weaker than SHA-256. */
  weakHash?: string;
}

const WEAK_HASHES: Record<string, string> = {
  "1.2.840.113549.1.1.2": "MD2",
  "1.2.840.113549.1.1.3": "MD4",
  "1.2.840.113549.1.1.4": "MD5",
  "1.2.840.113549.1.1.5": "SHA-1",
  "1.2.840.10045.4.1": "SHA-1",
  "1.2.840.10040.4.3": "SHA-1",
  "1.3.14.3.2.26": "SHA-1",
  "1.3.14.3.2.29": "SHA-1",
  "1.2.840.113549.1.1.14": "SHA-224",
  "1.2.840.10045.4.3.1": "SHA-224",
  "2.16.840.1.101.3.4.2.4": "SHA-224",
};
export const RSA_PSS = "1.2.840.113549.1.1.10";

const CONTEXT_SPECIFIC = 3;

/** Takes a certificate that OpenSSL has parsed. Matching all of it against the schema of pkijs is a third slower. */
function partsOf(
  der: Uint8Array,
): Pick<Pki.Certificate, "subject" | "signatureAlgorithm"> & { extensions: Pki.Extension[] } {
  const { AlgorithmIdentifier, Extension, RelativeDistinguishedNames } = pkijs();
  const childrenOf = (node?: Asn1.AsnType): Asn1.AsnType[] =>
    (node as Asn1.Sequence | undefined)?.valueBlock.value ?? [];
  const [content, algorithm] = childrenOf(decodeDer(der));
  // RFC 5280, section 4.1: the optional fields have context tags, and the extensions are [3].
  const isTagged = ({ idBlock }: Asn1.AsnType): boolean => idBlock.tagClass === CONTEXT_SPECIFIC;
  const [, , , , subject] = childrenOf(content).filter((field) => !isTagged(field));
  const [extensions] = childrenOf(
    childrenOf(content).find((field) => isTagged(field) && field.idBlock.tagNumber === 3),
  );
  return {
    subject: new RelativeDistinguishedNames({ schema: subject }),
    extensions: childrenOf(extensions).map((schema) => new Extension({ schema })),
    signatureAlgorithm: new AlgorithmIdentifier({ schema: algorithm }),
  };
}

/** Throws when the certificate or one of the extensions read here is malformed. */
export function parseDetails(der: Uint8Array): CertificateDetails {
  const { subject, extensions, signatureAlgorithm } = partsOf(der);
  const extension = <T>(oid: string): T | undefined => {
    const found = extensions.find(({ extnID }) => extnID === oid);
    if (found && (!found.parsedValue || found.parsedValue.parsingError)) throw new Error(`Malformed extension ${oid}`);
    return found?.parsedValue;
  };
  const basic = extension<Pki.BasicConstraints>(OID.basicConstraints);
  const usageBits = extension<Asn1.BitString>(OID.keyUsage)?.valueBlock.valueHexView;
  const purposes = extension<Pki.ExtKeyUsage>(OID.extendedKeyUsage)?.keyPurposes;
  const subjectKeyId = extension<Asn1.OctetString>(OID.subjectKeyId);
  const authorityKeyId = extension<Pki.AuthorityKeyIdentifier>(OID.authorityKeyId)?.keyIdentifier;
  const constraints = extension<Pki.NameConstraints>(OID.nameConstraints);

  return {
    commonNames: subject.typesAndValues
      .filter(({ type }) => type === OID.commonName)
      .map(({ value }) => value.valueBlock.value),
    isCa: basic?.cA === true,
    maxPathLength: typeof basic?.pathLenConstraint === "number" ? basic.pathLenConstraint : undefined,
    keyUsages: usageBits && keysWhere(KEY_USAGES, (bit) => ((usageBits[0] ?? 0) & bit) !== 0),
    extendedKeyUsages: purposes && keysWhere(EXTENDED_KEY_USAGES, (oid) => purposes.includes(oid)),
    subjectKeyId: subjectKeyId && hex(subjectKeyId.valueBlock.valueHexView),
    authorityKeyId: authorityKeyId && hex(authorityKeyId.valueBlock.valueHexView),
    altNames: groupNames(extension<Pki.AltName>(OID.subjectAltName)?.altNames),
    nameConstraints: constraints && {
      permitted: groupNames(constraints.permittedSubtrees?.map(({ base }) => base)),
      excluded: groupNames(constraints.excludedSubtrees?.map(({ base }) => base)),
      count: (constraints.permittedSubtrees?.length ?? 0) + (constraints.excludedSubtrees?.length ?? 0),
    },
    criticalExtensions: extensions.filter(({ critical }) => critical).map(({ extnID }) => extnID),
    weakHash: WEAK_HASHES[signatureHashOid(signatureAlgorithm)],
  };
}

/** The OID that names a signature's hash: the algorithm's own, except that RSA-PSS has it as a parameter. */
export function signatureHashOid({ algorithmId, algorithmParams }: Pki.AlgorithmIdentifier): string {
  if (algorithmId !== RSA_PSS) return algorithmId;
  return new (pkijs().RSASSAPSSParams)({ schema: algorithmParams }).hashAlgorithm.algorithmId;
}

function keysWhere<K extends string, V>(table: Record<K, V>, test: (value: V) => boolean): K[] {
  return (Object.keys(table) as K[]).filter((key) => test(table[key]));
}

function groupNames(names: Pki.GeneralName[] = []): Names {
  const tagged = (tag: number): string[] =>
    names
      .filter(({ type }) => type === tag)
      .map(({ value }) => (tag === NAME_TAGS.ip ? hex(value.valueBlock.valueHexView) : String(value)));
  return {
    email: tagged(NAME_TAGS.email),
    dns: tagged(NAME_TAGS.dns),
    uri: tagged(NAME_TAGS.uri),
    ip: tagged(NAME_TAGS.ip),
  };
}
