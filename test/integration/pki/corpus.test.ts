import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { copyFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import {
  BackendMtls,
  CertificateAuthority,
  IssuedCertificate,
  KeyAlgorithm,
  readPemFile,
  TrustConfig,
} from "../../../lib";
import { Report } from "../../../lib/findings";
import { rereadCertificates } from "../../../lib/pki/read-certificates";
import { assembleTrust, readTrustEntry } from "../../../lib/pki/trust";
import { judgeClient } from "../../../lib/pki/verdict";
import { runProgram } from "../../../lib/testing";
import { runExample } from "../../../scripts/examples";
import { corpus, corpusCases, corpusPath } from "../../support/corpus";
import { loadBalancer } from "../../support/programs";
import { scratchDirectory } from "../../support/scratch";
import { snippetsOf } from "../../support/snippets";
import { tool } from "../../support/tools";

const read = (file) => readPemFile(corpusPath(file));
const trustConfig = (args) => runProgram(() => void new TrustConfig("t", args));
const serverPair = (certificate, privateKey, passphrase?) =>
  runProgram(
    () => void loadBalancer({ serverCertificates: [{ certificate: read(certificate), privateKey, passphrase }] }),
  );

function verdict(file) {
  const certificates = readTrustEntry(corpus("bundles/shuffled.pem"), "bundles", "clientAuth", new Report());
  const store = assembleTrust([{ source: "bundles", certificates }]);
  return judgeClient(rereadCertificates(read(file)), store, { proxy: "google", now: new Date() });
}

const BY_ROLE = {
  anchor: (file) => trustConfig({ trustAnchors: [read(file)] }),
  bundle: (file) => trustConfig({ bundles: [read(file)] }),
  allowlisted: (file) => trustConfig({ allowlistedCertificates: [read(file)] }),
  client: verdict,
  server: (file) => serverPair(file, read(file.replace(".crt", ".key"))),
  key: (file) =>
    file.includes("ec-with")
      ? runProgram(
          () =>
            void new BackendMtls("b", {
              publicRoots: true,
              sni: "a.b",
              clientCertificate: { certificate: read("deep-client.crt"), privateKey: read(file) },
            }),
        )
      : serverPair("server.crt", read(file)),
};

/** The cause that each refusal must name, by the note in cases.tsv. */
const CAUSES = {
  "RSA key under": "key-size",
  curve: "key-curve",
  "key algorithm": "key-algorithm",
  keyCertSign: "ca-cannot-sign",
  expired: "certificate-expired",
  "SHA-1": "signature-weak",
  clientAuth: "leaf-usage-missing",
  serverAuth: "leaf-usage-missing",
  "no subject alternative": "san-missing",
  "a leaf": "ca-required",
  "issued by other": "chain-untrusted",
  "holds a private key": "input-is-private-key",
  "cut short": "input-truncated",
  "a signing request": "input-is-request",
  encrypted: "key-encrypted",
  "PKCS#12": "input-is-pkcs12",
  "not the key": "key-mismatch",
};

describe("the OpenSSL corpus", () => {
  for (const { file, role, expected, note } of corpusCases()) {
    it(`${file} as ${role}: ${expected} (${note})`, async () => {
      const result = await BY_ROLE[role](file);
      const errors = result.findings.filter(({ severity }) => severity === "error").map(({ code }) => code);
      const cause = Object.entries(CAUSES).find(([start]) => note.startsWith(start))?.[1];
      assert.deepEqual(errors, expected === "refuse" ? [cause] : []);
      if (expected !== "same") return;
      const inputs = ({ resources }) => Object.fromEntries(resources.map(({ urn, inputs }) => [urn, inputs]));
      assert.deepEqual(inputs(result), inputs(await BY_ROLE[role](role === "key" ? "server.key" : "root.crt")));
    });
  }

  it("keeps what the notes say", async () => {
    const [store] = (await BY_ROLE.bundle("bundles/shuffled.pem")).one("TrustConfig").inputs.trustStores;
    assert.deepEqual([store.trustAnchors, store.intermediateCas.length], [[{ pemCertificate: corpus("root.crt") }], 2]);
    assert.equal(verdict("accented-client.crt").chain[0].subject, "CN=请求者,O=Müller\\, Söhne \\+ Co");
    assert.equal(verdict("self-signed-client.crt").accepted, false);
    assert.equal((await serverPair("server.crt", read("keys/encrypted.key"), "example")).ok, true);
    assert.equal(
      (await trustConfig({ trustAnchors: [read("lookalike-root.crt")], intermediateCas: [read("int.crt")] })).ok,
      false,
    );
    const leaked = JSON.stringify(await BY_ROLE.bundle("bundles/with-private-key.pem"));
    assert.ok(!leaked.includes(corpus("root.key").split("\n")[5]));
  });
});

describe("the manual's OpenSSL recipe", () => {
  it("makes certificates with no finding", async () => {
    const cwd = scratchDirectory();
    execFileSync("sh", ["-ec", snippetsOf("docs/certificates.md", "sh")[0]], { cwd, stdio: "pipe" });
    assert.deepEqual((await runExample("quick-start", { config: { "project:certificates": cwd } })).findings, []);

    copyFileSync(path.join(cwd, "server.crt"), path.join(cwd, "backend.crt"));
    const { findings } = await runExample("quick-start", {
      config: { "project:certificates": cwd, "project:host": "a.test" },
    });
    assert.deepEqual(
      findings.map(({ code }) => code),
      ["san-mismatch"],
    );
  });
});

describe("what CertificateAuthority issues", () => {
  for (const keyAlgorithm of Object.values(KeyAlgorithm)) {
    it(`passes openssl verify with ${keyAlgorithm}`, async () => {
      const { outputs } = await runProgram(() => {
        const root = new CertificateAuthority("root", { commonName: "root", organization: "Example", keyAlgorithm });
        const issuer = ["a", "b"].reduce(
          (above, name) => new CertificateAuthority(name, { commonName: name, issuer: above }),
          root,
        );
        const leaf = (usage) =>
          new IssuedCertificate(usage, { issuer, usage, commonName: usage, dnsNames: ["api.test"], keyAlgorithm })
            .certificate;
        return { root: root.certificate, server: leaf("server"), client: leaf("client") };
      });
      const cwd = scratchDirectory();
      for (const [name, pem] of Object.entries(outputs)) writeFileSync(path.join(cwd, name), pem);
      const verify = (file, usage) => {
        const checks = ["-x509_strict", "-purpose", `ssl${usage}`, "-verify_hostname", "api.test"];
        const args = ["verify", ...checks, "-CAfile", "root", "-untrusted", file, file];
        return execFileSync(tool("openssl"), args, { cwd, encoding: "utf8", stdio: "pipe" });
      };
      assert.equal(verify("server", "server") + verify("client", "client"), "server: OK\nclient: OK\n");
      assert.throws(() => verify("client", "server"), /unsuitable certificate purpose|unsupported certificate purpose/);
    });
  }
});
