import { createHash, X509Certificate } from "node:crypto";
import { AltName, Certificate } from "pkijs";

export interface Handshake {
  /** What the client sent, leaf first. */
  chain: X509Certificate[];
  verified: boolean;
  hasTrustConfig: boolean;
}

const base64 = (bytes: string | Uint8Array) => Buffer.from(bytes).toString("base64");
const rfc9440 = ({ raw }: X509Certificate) => `:${base64(raw)}:`;
const rfc3339 = (date: Date) => date.toISOString().replace(/\.\d+Z$/, "+00:00");

function namesOf({ raw }: X509Certificate) {
  const certificate = Certificate.fromBER(new Uint8Array(raw));
  const extension = certificate.extensions?.find(({ extnID }) => extnID === "2.5.29.17");
  const alternatives = (tag: number): string[] =>
    ((extension?.parsedValue as AltName)?.altNames ?? []).filter(({ type }) => type === tag).map(({ value }) => value);
  const commonNames = certificate.subject.typesAndValues
    .filter(({ type }) => type === "2.5.4.3")
    .map(({ value }) => value.valueBlock.value);
  return { certificate, commonNames, dnsNames: alternatives(2), uris: alternatives(6) };
}

/** The values of Google's `{client_cert_…}` variables, by their suffixes. Those left out are empty. */
export function variablesOf({ chain, verified, hasTrustConfig }: Handshake): Record<string, string> {
  const [leaf, ...intermediates] = chain;
  if (!leaf) return { present: "false", chain_verified: "false", error: "client_cert_not_provided" };

  const always = {
    present: "true",
    chain_verified: String(verified),
    sha256_fingerprint: createHash("sha256").update(leaf.raw).digest("base64").replace(/=+$/, ""),
  };
  if (!verified) return { ...always, error: `client_cert_validation_${hasTrustConfig ? "failed" : "not_performed"}` };

  const errors: string[] = [];
  const limited = (suffix: string, value: string, limit: number, size = value.length) => {
    if (size <= limit) return { [suffix]: value };
    errors.push(`client_cert_${suffix.replace(/^(leaf|chain)$/, "validated_$1")}_exceeded_size_limit`);
    return {};
  };
  const { certificate, dnsNames, uris } = namesOf(leaf);
  const spiffeIds = uris.filter((uri) => uri.startsWith("spiffe://"));
  const spiffeId = spiffeIds.length === 1 ? spiffeIds[0]! : "";
  const otherUris = uris.filter((uri) => uri !== spiffeId);
  const serial = Buffer.from(certificate.serialNumber.valueBlock.valueHexView);
  const chainSize = chain.reduce((sum, { raw }) => sum + raw.length, 0);
  return {
    ...always,
    valid_not_before: rfc3339(certificate.notBefore.value),
    valid_not_after: rfc3339(certificate.notAfter.value),
    ...limited("serial_number", serial.toString("hex").replace(/..(?!$)/g, "$&:"), 50, serial.length),
    ...limited("spiffe_id", spiffeId, 2048),
    ...limited("uri_sans", otherUris.map(base64).join(","), 512),
    ...limited("dnsname_sans", dnsNames.map(base64).join(","), 512),
    ...limited("issuer_dn", base64(new Uint8Array(certificate.issuer.valueBeforeDecode)), 512),
    ...limited("subject_dn", base64(new Uint8Array(certificate.subject.valueBeforeDecode)), 512),
    ...limited("leaf", rfc9440(leaf), 16_384, leaf.raw.length),
    ...limited("chain", intermediates.map(rfc9440).join(","), 16_384, chainSize),
    error: errors.join(","),
  };
}

/** What an authorization policy can match, by its selectors. An invalid certificate has no principals. */
export function principalsOf({ chain: [leaf], verified }: Handshake): Record<string, string[]> {
  if (!leaf || !verified) return {};
  const { uris, dnsNames, commonNames } = namesOf(leaf);
  return { CLIENT_CERT_URI_SAN: uris, CLIENT_CERT_DNS_NAME_SAN: dnsNames, CLIENT_CERT_COMMON_NAME: commonNames };
}

export const VARIABLES = [
  ...["present", "chain_verified", "error", "sha256_fingerprint", "serial_number", "spiffe_id", "uri_sans"],
  ...["dnsname_sans", "valid_not_before", "valid_not_after", "issuer_dn", "subject_dn", "leaf", "chain"],
];
