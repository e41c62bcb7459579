import assert from "node:assert/strict";
import { X509Certificate } from "node:crypto";
import { BackendMtls, CertificateAuthority, IssuedCertificate, KeyAlgorithm } from "../../lib";
import { rereadCertificates } from "../../lib/pki/read-certificates";
import { runProgram } from "../../lib/testing";
import { daysFromNow, makeCa } from "../support/pki";
import { found, pki } from "../support/programs";

describe("CertificateAuthority and IssuedCertificate", () => {
  for (const keyAlgorithm of [KeyAlgorithm.EcdsaP256, KeyAlgorithm.EcdsaP384, KeyAlgorithm.Rsa2048]) {
    it(`issue ${keyAlgorithm} certificates, three CAs deep, that pass our own rules`, async () => {
      const result = await runProgram(() => {
        const root = new CertificateAuthority("root", { commonName: "root", keyAlgorithm });
        const issuer = ["a", "b"].reduce(
          (above, name) => new CertificateAuthority(name, { commonName: name, issuer: above }),
          root,
        );
        const names = {
          dnsNames: ["api.test"],
          ipAddresses: ["10.0.0.1", "2001:db8::1"],
          spiffeId: "spiffe://test/api",
        };
        const server = new IssuedCertificate("server", {
          issuer,
          usage: "server",
          commonName: "api",
          keyAlgorithm,
          ...names,
        });
        const clientCertificate = new IssuedCertificate("lb", {
          issuer,
          usage: "client",
          commonName: "lb",
          keyAlgorithm,
        });
        new BackendMtls("api", {
          trustAnchors: [root.certificate],
          clientCertificate,
          backendCertificate: server.certificate,
          sni: "api.test",
        });
        return { chain: server.certificate, key: server.privateKey, bundle: issuer.caBundle };
      });
      const subjects = (pem) => rereadCertificates(pem).map(({ subject }) => subject);
      assert.deepEqual(result.findings, []);
      assert.deepEqual(subjects(result.outputs.chain), ["CN=api", "CN=b", "CN=a"]);
      assert.deepEqual(subjects(result.outputs.bundle), ["CN=b", "CN=a", "CN=root"]);
      assert.equal(
        new X509Certificate(result.outputs.chain).subjectAltName,
        "DNS:api.test, IP Address:10.0.0.1, IP Address:2001:DB8:0:0:0:0:0:1, URI:spiffe://test/api",
      );
      assert.deepEqual(result.secretOutputs, ["key"]);
    });
  }

  const leaf = (args) => () =>
    new IssuedCertificate("x", { issuer: pki.intermediate.pair, usage: "client", commonName: "x", ...args });
  const last = makeCa("last", undefined, { maxPathLength: 0, notAfter: daysFromNow(4000) });
  for (const [expected, program] of Object.entries({
    "san-missing dnsNames": leaf({ usage: "server" }),
    "issuer-same-subject commonName": leaf({ commonName: "intermediate" }),
    "issuer-expires-first issuer": leaf({ validityDays: 900 }),
    "argument-invalid renewBeforeDays": leaf({ validityDays: 30, renewBeforeDays: 30 }),
    "argument-invalid spiffeId": leaf({ spiffeId: "example.com/a" }),
    "ca-required issuer": leaf({ issuer: pki.client.pair }),
    "key-mismatch issuer.privateKey": leaf({ issuer: { certificate: pki.root.pem, privateKey: pki.client.keyPem } }),
    "chain-path-length issuer": () => new CertificateAuthority("x", { commonName: "x", issuer: last.pair }),
  })) {
    it(`report ${expected}`, async () => assert.deepEqual(found(await runProgram(() => void program())), [expected]));
  }
});
