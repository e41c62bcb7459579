import type * as pulumi from "@pulumi/pulumi";
import type { Checks } from "../component/checks";
import { checkKeyPair, type KeyPair } from "../component/key-pair";
import { childName } from "../component/names";
import { atMostOne, exactlyOne, given } from "../component/shape";
import type { Report } from "../findings";
import { judgeNames } from "../pki/names";
import { rereadCertificates } from "../pki/read-certificates";
import type { CertManagerArgs, HostCertificateArgs } from "./args";
import { after, keyPairFiles, type Objects } from "./objects";

export interface HostCertificate {
  args: HostCertificateArgs;
  /** Absent when a check has failed for lack of it. */
  host?: pulumi.Input<string>;
  keyPair?: KeyPair;
}

export function planHostCertificate(
  args: HostCertificateArgs,
  host: pulumi.Input<string> | undefined,
  checks: Checks,
  report: Report,
): HostCertificate {
  exactlyOne(args, ["certificate", "secretName", "certManager"], report);
  if (args.certificate === undefined) {
    for (const name of given(args, "privateKey", "passphrase") as (keyof HostCertificateArgs)[]) {
      atMostOne(args, [args.certManager ? "certManager" : "secretName", name], report);
    }
    return { args, host };
  }
  const keyPair = checkKeyPair(args, "server", checks, report);
  checks.run({ pem: keyPair.certificate, host }, (known) => {
    const [leaf] = rereadCertificates(known.pem);
    if (leaf && known.host) judgeNames(leaf, { dnsNames: [known.host] }, report.at("certificate"));
  });
  return { args, host, keyPair };
}

/** Returns the name of the TLS Secret. `user` keeps apart the Secrets of two kinds of component with one name. */
export function createHostCertificate(
  { args, host, keyPair }: HostCertificate,
  user: string,
  objects: Objects,
): pulumi.Input<string> {
  if (keyPair) return objects.secret(["server"], keyPairFiles(keyPair));
  return args.secretName ?? requestCertificate(args.certManager!, host!, user, objects);
}

function requestCertificate(
  { issuerName, issuerKind = "ClusterIssuer", issuerGroup = "cert-manager.io" }: CertManagerArgs,
  host: pulumi.Input<string>,
  user: string,
  objects: Objects,
): pulumi.Output<string> {
  const secretName = childName(objects.children.componentName, user, "tls");
  const certificate = objects.custom(["server"], {
    apiVersion: "cert-manager.io/v1",
    kind: "Certificate",
    // Nothing may name the Secret before it exists.
    annotations: { "pulumi.com/waitFor": "condition=Ready" },
    spec: { secretName, dnsNames: [host], issuerRef: { name: issuerName, kind: issuerKind, group: issuerGroup } },
  });
  return after(certificate, secretName);
}

/** GKE turns a Secret into a Compute SSL certificate, and the global ones take fewer keys than Certificate Manager. */
export function judgeComputeKey({ keyPair }: HostCertificate, checks: Checks, report: Report): void {
  checks.run(keyPair?.certificate ?? "", (pem) => {
    const [leaf] = rereadCertificates(pem);
    const { modulusLength, namedCurve } = leaf?.publicKey?.asymmetricKeyDetails ?? {};
    if (!leaf || modulusLength === 2048 || namedCurve === "prime256v1") return;
    const message = "A global load balancer takes only RSA-2048 and P-256 keys from a Secret, by Google's quota page.";
    report.at("certificate").add("secret-key-unconfirmed", message, leaf.label);
  });
}
