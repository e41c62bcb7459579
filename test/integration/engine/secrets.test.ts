import * as pulumi from "@pulumi/pulumi";
import assert from "node:assert/strict";
import { IssuedCertificate } from "pulumi-gcp-mtls";
import { TestStack, withStack } from "../../support/engine";
import { isDebug } from "../../support/engine/result";
import { declareService, HOST, pki, serviceProgram } from "../../support/engine/service";
import { Issued, makeClient, makeServer, rsaKey } from "../../support/pki";

const PASSPHRASE = "correct-horse-battery";

/** Which of the texts show a private key, or one of the given secrets. */
async function leaks(stack: TestStack, secrets: string[] = []): Promise<string[]> {
  const shown = {
    export: await stack.export(),
    output: stack.history.map(({ text }) => text).join(),
    // The SDK's own debug messages quote the engine's replies, with every secret of any resource.
    events: JSON.stringify(stack.history.flatMap(({ events }) => events).filter((event) => !isDebug(event))),
  };
  // The middle line of a PEM key begins in its private part, and would show whatever became of the label.
  const marks = secrets
    .map((secret) => secret.trim().split("\n"))
    .map((lines) => lines[lines.length >> 1]!.slice(0, 16));
  const leaky = (text: string) => /BEGIN [A-Z ]*PRIVATE KEY-----/.test(text) || marks.some((m) => text.includes(m));
  return Object.entries(shown).flatMap(([where, text]) => (leaky(text) ? [where] : []));
}

const encrypted = ({ key, pem }: Issued) => ({
  certificate: pem,
  privateKey: key.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: PASSPHRASE }).toString(),
  passphrase: PASSPHRASE,
});

describe("private keys", () => {
  it("do show when a component passes its arguments on, so the search below can find them", () =>
    withStack(async (stack) => {
      await stack.up(() => void new pulumi.ComponentResource("acme:index:Careless", "api", pki.server.pair));
      assert.deepEqual(await leaks(stack), ["export", "output", "events"]);
    }));

  it("given as plain strings never show in the state, the diff or the logs", () =>
    withStack(async (stack) => {
      const server = makeServer(HOST, pki.intermediate, { key: rsaKey() });
      const client = makeClient("load-balancer", pki.intermediate);
      const pkcs1 = server.key.export({ type: "pkcs1", format: "pem" }).toString();
      const rotated = serviceProgram({
        loadBalancer: { serverCertificates: [{ certificate: server.pem, privateKey: pkcs1 }] },
        backendMtls: { clientCertificate: encrypted(client) },
      });
      const issued = serviceProgram(() => {
        const terms = { issuer: encrypted(pki.intermediate), commonName: HOST, dnsNames: [HOST], validityDays: 30 };
        return { loadBalancer: { serverCertificates: [new IssuedCertificate("api", { ...terms, usage: "server" })] } };
      });
      const keys = [pki.server, pki.loadBalancer, pki.intermediate, server, client].map(({ keyPem }) => keyPem);

      for (const program of [serviceProgram(), rotated, issued]) {
        await stack.previewJson(program);
        await stack.up(program);
        assert.deepEqual(await leaks(stack, [...keys, pkcs1, PASSPHRASE]), []);
      }
      await stack.refresh();
      await stack.destroy();
      assert.deepEqual(await leaks(stack, keys), []);
    }));

  it("in the wrong place never show in the errors", () =>
    withStack(async (stack) => {
      const program = serviceProgram({
        clients: { bundles: [pki.root.pem + pki.root.keyPem] },
        backendMtls: { clientCertificate: { certificate: pki.client.keyPem, privateKey: pki.client.pem } },
        loadBalancer: { serverCertificates: [{ certificate: pki.server.pem, privateKey: pki.loadBalancer.keyPem }] },
      });
      assert.match((await stack.up(program, { expectFailure: true })).text, /key-mismatch/);
      const keys = [pki.root, pki.client, pki.loadBalancer].map(({ keyPem }) => keyPem);
      assert.deepEqual(await leaks(stack, keys), []);
    }));

  it("given as secrets make no address, id or summary secret", () =>
    withStack(async (stack) => {
      const secretPair = ({ pem, keyPem }: Issued) => ({
        certificate: pulumi.secret(pem),
        privateKey: pulumi.secret(keyPem),
      });
      await stack.up(() => {
        const { clients, backendMtls, loadBalancer } = declareService({
          clients: { trustAnchors: [pulumi.secret(pki.root.pem)] },
          backendMtls: { clientCertificate: secretPair(pki.loadBalancer) },
          loadBalancer: { serverCertificates: [secretPair(pki.server)] },
        });
        const { ipAddress, forwardingRuleIds } = loadBalancer;
        const { trustConfigId, trusted } = clients;
        return { ipAddress, forwardingRuleIds, trustConfigId, trusted, tlsSettings: backendMtls!.tlsSettings };
      });
      const outputs = await stack.outputs();
      assert.equal(Object.keys(outputs).length, 5);
      assert.doesNotMatch(JSON.stringify(outputs), /\[secret\]/);
    }));
});
