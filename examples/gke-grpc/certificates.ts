import * as pulumi from "@pulumi/pulumi";
import { CertificateAuthority, IssuedCertificate } from "pulumi-gcp-mtls";

/** The name in the pods' certificate. */
export const POD_NAME = "echo.echo.svc.cluster.local";

export interface Certificates {
  /** Signs what callers see and present. */
  external: CertificateAuthority;
  /** Signs the hop to the pods. It is apart, so that no caller's certificate opens a pod directly. */
  internal: CertificateAuthority;
  server: IssuedCertificate;
  client: IssuedCertificate;
  proxy: IssuedCertificate;
  pod: IssuedCertificate;
}

/** Another value of the setting `generation` gives each of the four certificates a new key. The CAs stay. */
export function createCertificates(host: pulumi.Input<string>): Certificates {
  const generation = new pulumi.Config().get("generation") ?? "1";
  const external = new CertificateAuthority("external", { commonName: "Echo external CA" });
  const internal = new CertificateAuthority("internal", { commonName: "Echo internal CA" });
  const issue = (name: string, issuer: CertificateAuthority, dnsName?: pulumi.Input<string>): IssuedCertificate =>
    new IssuedCertificate(`${name}-${generation}`, {
      issuer,
      commonName: name,
      ...(dnsName ? { usage: "server", dnsNames: [dnsName] } : { usage: "client" }),
    });
  return {
    external,
    internal,
    server: issue("server", external, host),
    client: issue("client", external),
    proxy: issue("proxy", internal),
    pod: issue("pod", internal, POD_NAME),
  };
}
