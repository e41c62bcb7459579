import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { createServer } from "node:http";
import { corpus, corpusCases, corpusPath } from "../../support/corpus";
import { pki } from "../../support/engine/service";
import { httpsGet, listen } from "../../support/handshake";
import { callerWith, servers } from "../../support/handshake/fixture";
import { startNginx } from "../../support/nginx";
import { daysFromNow, type Issued, makeCa, makeClient, makeCrl, type Overrides, rsaKey } from "../../support/pki";
import { ROOT } from "../../support/tools";
import { file, run, runJson } from "../../unit/cli/run";
import { CLIENT_CAS, ingress } from "../identity/ingress";
import { issueWithOpenSsl } from "./openssl";

describe("gcp-mtls check on the OpenSSL corpus", () => {
  const check = (client: string, ...cas: string[]) => [
    "check",
    corpusPath(client),
    ...cas.flatMap((ca) => ["--ca", corpusPath(ca)]),
  ];
  const BUNDLE = "bundles/shuffled.pem";

  it("gives each client its verdict, and Google's error", async () => {
    const verdicts: Record<string, string> = {};
    for (const { file: client, expected } of corpusCases().filter(({ role }) => role === "client")) {
      const { code, googleError } = await runJson(...check(client, BUNDLE));
      assert.equal(code, expected === "ok" ? 0 : 1, client);
      if (googleError) verdicts[client] = googleError.replace("client_cert_", "");
    }
    assert.deepEqual(verdicts, {
      "ed25519-client.crt": "unsupported_key_algorithm",
      "expired-client.crt": "validation_failed",
      "sha1-client.crt": "validation_failed",
      "no-eku-client.crt": "chain_invalid_eku",
      "server.crt": "chain_invalid_eku",
      "stranger.crt": "validation_failed",
    });
  });

  it("reads a root in every form alike", async () => {
    const expected = await run(...check("client.crt", "int.crt", "root.crt"));
    const forms = corpusCases().filter((each) => each.file.startsWith("forms/"));
    assert.ok(expected.code === 0 && forms.length > 10);
    for (const form of forms)
      assert.deepEqual(await run(...check("client.crt", "int.crt", form.file)), expected, form.file);
  });

  it("takes a bad bundle for a mistake, and shows no key", async () => {
    for (const { file: bundle, expected } of corpusCases().filter(({ role }) => role === "bundle")) {
      const { code, out, err } = await run(...check("client.crt", bundle), "--json");
      assert.equal(code, expected === "ok" ? 0 : 2, bundle);
      assert.ok(!(out + err).includes(corpus("root.key").split("\n")[5]!));
    }
  });

  it("is not fooled by a root of the same name", async () => {
    const { code, out } = await run(...check("client.crt", "int.crt", "lookalike-root.crt"));
    assert.deepEqual([code, /has another key/.test(out)], [1, true]);
  });

  it("exits with its code as a process, and prints a subject intact", () => {
    const spawn = (args: string[]) =>
      spawnSync(process.execPath, ["-r", "ts-node/register", "lib/cli/main.ts", ...args], {
        cwd: ROOT,
        encoding: "utf8",
      });
    const { status, stdout } = spawn(check("accented-client.crt", BUNDLE));
    assert.deepEqual([status, stdout.split("\n")[0]], [0, 'Google would accept "CN=请求者,O=Müller\\, Söhne \\+ Co".']);
    assert.equal(spawn(check("stranger.crt", BUNDLE)).status, 1);
  });
});

describe("gcp-mtls check --proxy nginx, beside a real nginx", () => {
  const { keep } = servers();
  let web: number;
  let resources: Awaited<ReturnType<typeof ingress>>;
  before(async () => {
    web = (await keep(listen(createServer((_, response) => response.end())))).port;
    resources = await ingress(CLIENT_CAS);
  });

  interface Scene {
    certificate: string;
    privateKey: string;
    cas: string;
    crls?: string;
    depth?: number;
  }

  /** Edits the Secret and the depth afterwards, because the component refuses many of these CAs. */
  function resourcesFor({ cas, crls, depth = 1 }: Scene) {
    const edited = structuredClone(resources.map(({ type, outputs }) => ({ type, outputs })));
    for (const { outputs } of edited) {
      if (outputs.stringData?.["ca.crt"]) outputs.stringData = { "ca.crt": cas, "ca.crl": crls };
      if (outputs.spec?.rules)
        outputs.metadata.annotations["nginx.ingress.kubernetes.io/auth-tls-verify-depth"] = `${depth}`;
    }
    return edited;
  }

  async function compare(
    scene: Scene,
    configured = resourcesFor(scene),
    flags = ["--verify-depth", `${scene.depth ?? 1}`],
  ) {
    const { certificate, privateKey, cas, crls } = scene;
    const nginx = await startNginx(configured, { services: { web } });
    const { status } = await httpsGet(nginx.port, { ...callerWith(), certificate, privateKey }, "/web").finally(
      nginx.stop,
    );
    const { code, out } = await run(
      "check",
      file(certificate),
      "--ca",
      file(cas),
      "--proxy",
      "nginx",
      ...flags,
      ...(crls ? ["--crl", file(crls)] : []),
    );
    assert.equal(status, [200, 400][code], `${out}\n${nginx.log()}`);
    return code === 0;
  }

  const { root, intermediate, client } = pki;
  const held = root.pem + intermediate.pem;
  const fromCorpus = (name: string, ...cas: string[]): Scene => ({
    certificate: corpus(`${name}.crt`),
    privateKey: corpus(`${name}.key`),
    cas: corpus(...(cas.length > 0 ? cas : ["root", "int"]).map((ca) => `${ca}.crt`)),
  });
  const fromOpenSsl = (...extensions: string[]): Scene => ({
    ...issueWithOpenSsl("/CN=a", ...extensions),
    cas: corpus("root.crt", "int.crt"),
  });
  const under = (overrides: Overrides, parent?: Issued): Scene => {
    const ca = makeCa("odd", parent, overrides);
    return { ...makeClient("a", ca).pair, cas: (parent?.pem ?? "") + ca.pem };
  };
  const withLists = (...crls: string[]): Scene => ({ ...client.pair, cas: held, crls: crls.join("") });

  const scenes: [string, boolean, () => Scene][] = [
    ["a sound client", true, () => fromCorpus("client")],
    ["an Ed25519 key", true, () => fromCorpus("ed25519-client")],
    ["no extended key usage", true, () => fromCorpus("no-eku-client")],
    ["a server's certificate", false, () => fromCorpus("server")],
    ["an expired client", false, () => fromCorpus("expired-client")],
    ["a SHA-1 signature", false, () => fromCorpus("sha1-client")],
    ["a stranger", false, () => fromCorpus("stranger")],
    ["a missing intermediate", false, () => fromCorpus("client", "root")],
    ["a missing root", false, () => fromCorpus("client", "int")],
    ["a root of the same name", false, () => fromCorpus("client", "int", "lookalike-root")],
    ["a self-signed client", false, () => fromCorpus("self-signed-client")],
    ["a self-signed client among the CAs", true, () => fromCorpus("self-signed-client", "self-signed-client")],
    ["an issued client among the CAs", false, () => fromCorpus("client", "client")],
    ["two intermediates at depth 1", false, () => fromCorpus("deep-client", "root", "int", "int2")],
    ["two intermediates at depth 2", true, () => ({ ...fromCorpus("deep-client", "root", "int", "int2"), depth: 2 })],
    [
      "an intermediate that the client sends",
      true,
      () => ({ ...client.pair, certificate: client.pem + intermediate.pem, cas: root.pem }),
    ],
    [
      "a client from the future",
      false,
      () => ({ ...makeClient("a", root, { notBefore: daysFromNow(1) }).pair, cas: held }),
    ],
    ["a key that may only encrypt", false, () => fromOpenSsl("keyUsage=keyEncipherment")],
    ["a key that may only agree on keys", true, () => fromOpenSsl("keyUsage=keyAgreement")],
    ["an unknown critical extension", false, () => fromOpenSsl("1.3.6.1.4.1.32473.1=critical,ASN1:NULL")],
    ["a critical policy", true, () => fromOpenSsl("certificatePolicies=critical,1.3.6.1.4.1.32473.1")],
    ["a client for any purpose", false, () => fromOpenSsl("extendedKeyUsage=anyExtendedKeyUsage")],
    ["a client that is a CA", true, () => fromOpenSsl("basicConstraints=CA:TRUE")],
    ["an expired root", false, () => under({ notAfter: daysFromNow(-1) })],
    ["a 1024-bit root", false, () => under({ key: rsaKey(1024) })],
    ["a root that may not sign", false, () => under({ keyUsages: ["cRLSign"] })],
    ["an issuer that is no CA", false, () => under({ isCa: false }, root)],
    ["a CA for servers", false, () => under({ extendedKeyUsages: ["serverAuth"] }, root)],
    ["a CA for any purpose", false, () => under({ extendedKeyUsages: ["any"] }, root)],
    ["a path that is too long", false, () => under({}, makeCa("short", undefined, { maxPathLength: 0 }))],
    ["current lists", true, () => withLists(makeCrl(root), makeCrl(intermediate))],
    ["a revoked client", false, () => withLists(makeCrl(root), makeCrl(intermediate, [client]))],
    ["a revoked intermediate", false, () => withLists(makeCrl(root, [intermediate]), makeCrl(intermediate))],
    ["no list from the root", false, () => withLists(makeCrl(intermediate))],
    ["a lapsed list", false, () => withLists(makeCrl(root), makeCrl(intermediate, [], daysFromNow(-1)))],
  ];
  for (const [what, accepted, scene] of scenes) {
    it(`both ${accepted ? "accept" : "refuse"} ${what}`, async () => assert.equal(await compare(scene()), accepted));
  }

  it("assumes the depth that GrpcIngressNginx sets", async () => {
    const lower = makeCa("lower", intermediate);
    const deep = makeClient("deep", lower);
    for (const [cas, accepted] of [
      [held, false],
      [held + lower.pem, true],
    ] as const) {
      const configured = await ingress({ trustAnchors: [root.pem], intermediateCas: [cas.replace(root.pem, "")] });
      assert.equal(await compare({ ...deep.pair, certificate: deep.pem + lower.pem, cas }, configured, []), accepted);
    }
  });
});
