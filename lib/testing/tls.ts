// Follows the documentation and source of the `tls` provider, traps included.
import { createHash, createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { Report } from "../findings";
import { formatTime } from "../pki/certificate";
import type { ExtendedKeyUsage, KeyUsage } from "../pki/extensions";
import { type MintNames, mintRequest, type Signer, signRequest } from "../pki/mint";
import { readBlocks } from "../pki/pem";
import { rereadCertificates } from "../pki/read-certificates";

/** The inputs of the four resources that are imitated. */
interface TlsInputs extends Partial<MintNames> {
  algorithm?: string;
  ecdsaCurve?: string;
  rsaBits?: number;
  privateKeyPem?: string;
  certRequestPem?: string;
  caCertPem?: string;
  caPrivateKeyPem?: string;
  allowedUses?: string[];
  validityPeriodHours?: number;
  isCaCertificate?: boolean;
  maxPathLength?: number;
  setSubjectKeyId?: boolean;
}

type Outputs = Record<string, unknown> & { id: string };

const KEY_USES: Record<string, KeyUsage> = {
  digital_signature: "digitalSignature",
  key_encipherment: "keyEncipherment",
  cert_signing: "keyCertSign",
  crl_signing: "cRLSign",
};
const EXTENDED_USES: Record<string, ExtendedKeyUsage> = {
  any_extended: "any",
  client_auth: "clientAuth",
  server_auth: "serverAuth",
  code_signing: "codeSigning",
  timestamping: "timeStamping",
  ocsp_signing: "OCSPSigning",
};

/** The id and the computed outputs of a `@pulumi/tls` resource: real keys and certificates. */
export function tlsOutputs(type: string, inputs: TlsInputs, now = new Date()): Outputs {
  switch (type) {
    case "tls:index/privateKey:PrivateKey":
      return privateKey(inputs);
    case "tls:index/certRequest:CertRequest": {
      const certRequestPem = request(inputs);
      return { id: sha1(certRequestPem), certRequestPem };
    }
    case "tls:index/selfSignedCert:SelfSignedCert":
      return certificate(request(inputs), inputs, { key: createPrivateKey(inputs.privateKeyPem!) }, now);
    case "tls:index/locallySignedCert:LocallySignedCert": {
      const signer = {
        key: createPrivateKey(inputs.caPrivateKeyPem!),
        certificate: rereadCertificates(inputs.caCertPem!)[0],
      };
      if (!signer.certificate?.x509.checkPrivateKey(signer.key))
        throw new Error("caPrivateKeyPem is not caCertPem's key");
      return certificate(inputs.certRequestPem!, inputs, signer, now);
    }
    default:
      throw new Error(`${type} is not imitated. Give its outputs through the \`outputs\` option.`);
  }
}

const sha1 = (text: string): string => createHash("sha1").update(text).digest("hex");

function generateKey({ algorithm, ecdsaCurve = "P224", rsaBits = 2048 }: TlsInputs): KeyObject {
  if (algorithm === "RSA") return generateKeyPairSync("rsa", { modulusLength: rsaBits }).privateKey;
  if (algorithm === "ECDSA") return generateKeyPairSync("ec", { namedCurve: ecdsaCurve.replace("P", "P-") }).privateKey;
  if (algorithm === "ED25519") return generateKeyPairSync("ed25519").privateKey;
  throw new Error(`algorithm must be RSA, ECDSA or ED25519, not ${algorithm}`);
}

function privateKey(inputs: TlsInputs): Outputs {
  const key = generateKey(inputs);
  const traditional = inputs.algorithm === "RSA" ? "pkcs1" : inputs.algorithm === "ECDSA" ? "sec1" : "pkcs8";
  const publicKeyPem = createPublicKey(key).export({ type: "spki", format: "pem" }).toString();
  return {
    id: sha1(publicKeyPem),
    publicKeyPem,
    privateKeyPem: key.export({ type: traditional, format: "pem" }),
    privateKeyPemPkcs8: key.export({ type: "pkcs8", format: "pem" }),
  };
}

function request({ subject = {}, dnsNames, uris, ipAddresses, privateKeyPem }: TlsInputs): string {
  return mintRequest({ subject, dnsNames, uris, ipAddresses }, createPrivateKey(privateKeyPem!));
}

function certificate(requestPem: string, inputs: TlsInputs, signer: Signer, now: Date): Outputs {
  const { allowedUses = [], validityPeriodHours = 0 } = inputs;
  const unknown = allowedUses.find((use) => !KEY_USES[use] && !EXTENDED_USES[use]);
  if (unknown) {
    const known = Object.keys({ ...KEY_USES, ...EXTENDED_USES }).join(", ");
    throw new Error(`allowedUses has "${unknown}"; the provider takes snake_case, and these are imitated: ${known}`);
  }
  const terms = {
    notBefore: now,
    notAfter: new Date(now.getTime() + validityPeriodHours * 3600 * 1000),
    isCa: inputs.isCaCertificate,
    // The provider writes no constraint for 0.
    maxPathLength: inputs.maxPathLength || undefined,
    subjectKeyId: inputs.setSubjectKeyId,
    keyUsages: allowedUses.flatMap((use) => KEY_USES[use] ?? []),
    extendedKeyUsages: allowedUses.flatMap((use) => EXTENDED_USES[use] ?? []),
  };
  const issued = signRequest(readBlocks(requestPem, new Report())[0]!.der, terms, signer);
  return {
    id: BigInt(`0x${issued.x509.serialNumber}`).toString(),
    certPem: issued.pem,
    validityStartTime: formatTime(issued.notBefore),
    validityEndTime: formatTime(issued.notAfter),
    readyForRenewal: false,
  };
}
