import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { Metadata } from "@grpc/grpc-js";
import * as fc from "fast-check";
import { createIdentityReader, type NoIdentityReason } from "../../../lib/identity";
import { makeCa, makeClient, type Overrides } from "../../support/pki";
import { ROOT } from "../../support/tools";
import { headersBehind, PROXIES } from "./requests";

const ca = makeCa("ca");
const SPIFFE_ID = "spiffe://example.com/ns/prod/sa/billing";
const billing = makeClient("billing", ca, {
  subject: { organization: "Acme, Inc", commonName: "billing" },
  dnsNames: ["billing.example.com", "b.example.com"],
  uris: ["https://example.com/a", SPIFFE_ID],
  ipAddresses: ["192.0.2.1", "2001:db8::1"],
  notAfter: new Date("2049-01-02T03:04:05Z"),
});
const admin = makeClient("admin", ca);
const read = { google: createIdentityReader({ proxy: "google" }), nginx: createIdentityReader({ proxy: "nginx" }) };

describe("the identity of a verified caller", () => {
  const { x509 } = billing.certificate;
  const identity = {
    subject: "CN=billing,O=Acme\\, Inc",
    issuer: "CN=ca",
    commonName: "billing",
    spiffeId: SPIFFE_ID,
    dnsNames: ["billing.example.com", "b.example.com"],
    uris: ["https://example.com/a", SPIFFE_ID],
    emailAddresses: [],
    ipAddresses: ["192.0.2.1", "2001:db8::1"],
    serialNumber: x509.serialNumber.toLowerCase(),
    fingerprint: x509.fingerprint256.replaceAll(":", "").toLowerCase(),
    expires: "2049-01-02T03:04:05Z",
    certificate: billing.pem,
  };

  for (const proxy of PROXIES) {
    const headers = headersBehind[proxy](billing);
    const entries = Object.entries(headers);

    it(`is the same behind ${proxy} from every kind of headers`, () => {
      const metadata = new Metadata();
      for (const [name, value] of entries) metadata.add(name, value);
      const distinct = Object.fromEntries(entries.map(([name, value]) => [name, [value]]));
      const capitals = Object.fromEntries(entries.map(([name, value]) => [name.toUpperCase(), value]));
      const bare = Object.assign(Object.create(null), headers);
      for (const source of [
        headers,
        new Headers(headers),
        metadata,
        distinct,
        capitals,
        bare,
        { ...headers, get: "a" },
      ]) {
        assert.deepEqual(read[proxy](source), { identity });
      }
    });

    it(`is never taken from the other proxy's headers behind ${proxy}`, () => {
      const forged = headersBehind[proxy === "google" ? "nginx" : "google"](admin);
      assert.equal(read[proxy](forged).reason, "header-missing");
      assert.deepEqual(read[proxy]({ ...headers, ...forged }), { identity });
    });

    it(`gives none when a header is repeated behind ${proxy}`, () => {
      const unread = /serial|spiffe|sans|valid-not|x-client-cert-(error|chain$|.*-dn)/;
      for (const [name, value] of entries.filter(([name]) => !unread.test(name))) {
        const joined = new Headers([...entries, [name, value]]);
        for (const source of [
          joined,
          { ...headers, [name]: [value, value] },
          { ...headers, [name.toUpperCase()]: value },
        ]) {
          assert.equal(read[proxy](source).reason, "header-repeated", name);
        }
      }
    });

    it(`never throws, and never names another caller, whatever is done to a header behind ${proxy}`, () => {
      const damage = fc.tuple(
        fc.constantFrom(...entries),
        fc.nat(),
        fc.nat(8),
        fc.string({ unit: "binary", maxLength: 6 }),
      );
      fc.assert(
        fc.property(damage, ([[name, value], at, length, text]) => {
          const start = at % (value.length + 1);
          const result = read[proxy]({
            ...headers,
            [name]: value.slice(0, start) + text + value.slice(start + length),
          });
          if (result.identity) assert.equal(result.identity.subject, identity.subject);
          else assert.match(result.message, /^[ -~]+\.$/);
        }),
        { numRuns: 500 },
      );
    });
  }

  it("cannot be changed by one request for the next", () => {
    const { identity: shared } = read.google(headersBehind.google(billing));
    assert.throws(() => Object.assign(shared!, { commonName: "admin" }), TypeError);
    assert.throws(() => (shared!.dnsNames as string[]).push("admin.example.com"), TypeError);
  });

  it("is remembered for a returning caller, and forgotten when many others have called", () => {
    const reader = createIdentityReader({ proxy: "nginx" });
    const of = (headers: Record<string, string>) => reader(headers).identity!;
    const first = of(headersBehind.nginx(billing));
    assert.equal(of(headersBehind.nginx(billing)), first);
    // Blank lines make one certificate many large values.
    const headers = headersBehind.nginx(admin);
    for (let lines = 10_000; lines < 10_450; lines++) {
      assert.ok(of({ ...headers, "ssl-client-cert": headers["ssl-client-cert"]!.replace("%0A", "%0A".repeat(lines)) }));
    }
    assert.notEqual(of(headersBehind.nginx(billing)), first);
  });

  const identityOf = (overrides: Overrides) =>
    read.google(headersBehind.google(makeClient("a", ca, overrides))).identity!;

  it("keeps names that look like separators whole", () => {
    const uris = ["https://a.example/x, URI:spiffe://example.com/admin", 'https://a.example/"q"\\'];
    const found = identityOf({ subject: { commonName: "Müller\nCN=admin, O=x" }, uris });
    assert.deepEqual([found.commonName, found.uris, found.spiffeId], ["Müller\nCN=admin, O=x", uris, undefined]);
  });

  it("may have no subject", () => {
    const found = identityOf({ subject: {}, uris: [SPIFFE_ID] });
    assert.deepEqual([found.subject, found.commonName, found.spiffeId], ["", undefined, SPIFFE_ID]);
  });

  it("has no SPIFFE id when that is ambiguous or invalid", () => {
    const invalid = [
      "spiffe://a/b/../admin",
      "spiffe://a/b/",
      "spiffe://A/b",
      "spiffe://a:1/b",
      "spiffe://a/b?c",
      `spiffe://a/${"b".repeat(2040)}`,
    ];
    for (const uris of [[SPIFFE_ID, "spiffe://example.com/admin"], ...invalid.map((uri) => [uri])]) {
      assert.equal(identityOf({ uris }).spiffeId, undefined, uris[0]);
    }
  });

  it("says so when it is given something other than headers", () => {
    for (const wrong of [undefined, "a", ["a", "b"], Promise.resolve({}), new Request("https://example.com")]) {
      assert.throws(() => read.google(wrong as never), /^TypeError: headers: .*request\.headers/);
    }
  });
});

type Case = [what: string, change: Record<string, string | undefined>, reason?: NoIdentityReason, message?: RegExp];

function itReads(proxy: "google" | "nginx", prefix: string, cases: Case[]) {
  for (const [what, change, reason, message = /^/] of cases) {
    it(`${what}: ${reason ?? "an identity"}`, () => {
      const sound = headersBehind[proxy](billing);
      // A caller that is already cached gets no credit for it.
      assert.ok(read[proxy](sound).identity);
      const changed = Object.fromEntries(Object.entries(change).map(([name, value]) => [prefix + name, value]));
      const result = read[proxy]({ ...sound, ...changed });
      assert.deepEqual([result.reason, result.identity?.commonName], [reason, reason ? undefined : "billing"]);
      assert.match(result.message ?? "", message);
    });
  }
}

describe("Google's headers", () => {
  const { der, x509 } = billing.certificate;
  const leaf = (bytes: Buffer) => `:${bytes.toString("base64")}:`;
  const tooLarge = (...fields: string[]) => fields.map((field) => `client_cert_${field}_exceeded_size_limit`).join(",");
  const failed = { "chain-verified": "false", error: "client_cert_validation_failed" };

  itReads("google", "x-client-cert-", [
    [
      "no certificate",
      { present: "false", "chain-verified": "false", error: "client_cert_not_provided" },
      "no-certificate",
    ],
    ["a failed verification", failed, "unverified", /client_cert_validation_failed/],
    ["a failed verification without a cause", { "chain-verified": "false" }, "unverified"],
    ["verified, but with an error", { error: `${tooLarge("uri_sans")},${failed.error}` }, "unverified"],
    ["verified, but over the handshake's limit", { error: "client_cert_exceeded_size_limit" }, "unverified"],
    ["verified, but not present", { present: "false" }, "no-certificate"],
    ["values too large to forward", { error: tooLarge("uri_sans", "subject_dn", "validated_chain"), "uri-sans": "" }],
    ["a certificate too large to forward", { error: tooLarge("validated_leaf"), leaf: "" }, "header-oversized"],
    ["only the two fields that are needed", { present: "", error: undefined, hash: "", spiffe: "" }],
    ["no verdict", { "chain-verified": undefined }, "header-missing", /x-client-cert-chain-verified/],
    ["a blank certificate", { leaf: "" }, "header-missing", /x-client-cert-leaf.*identityHeaders/],
    ["a variable that was not expanded", { "chain-verified": "{client_cert_chain_verified}" }, "header-corrupt"],
    ["a certificate without its colons", { leaf: der.toString("base64") }, "header-corrupt"],
    ["a certificate cut short", { leaf: leaf(der.subarray(0, 200)) }, "header-corrupt"],
    ["bytes after the certificate", { leaf: leaf(Buffer.concat([der, der])) }, "header-corrupt"],
    ["stray characters in the certificate", { leaf: leaf(der).replace("MII", "M*II") }, "header-corrupt"],
    ["a huge certificate", { leaf: leaf(Buffer.alloc(30_000)) }, "header-oversized"],
    ["somebody else's certificate", { leaf: leaf(admin.certificate.der) }, "header-mismatch"],
    ["a padded fingerprint", { hash: Buffer.from(billing.certificate.fingerprint, "hex").toString("base64") }],
    ["a fingerprint in hex", { hash: x509.fingerprint256 }],
  ]);

  it("are read under the given prefix, and no other", () => {
    const reader = createIdentityReader({ proxy: "google", headerPrefix: "X-Peer" });
    assert.equal(reader(headersBehind.google(billing, "X-Peer-")).identity?.commonName, "billing");
    assert.equal(reader(headersBehind.google(admin)).reason, "header-missing");
  });
});

describe("nginx's headers", () => {
  const namesake = makeClient("billing", makeCa("other"), {
    subject: { organization: "Acme, Inc", commonName: "billing" },
  });

  itReads("nginx", "ssl-client-", [
    ["no certificate", { verify: "NONE" }, "no-certificate"],
    ["a failed verification", { verify: "FAILED:certificate has expired" }, "unverified", /has expired/],
    ["a cause that is not plain words", { verify: "FAILED:<script>" }, "unverified", /certificate\.$/],
    ["an unknown verdict", { verify: "SUCCESSFUL" }, "header-corrupt"],
    ["no verdict", { verify: undefined }, "header-missing"],
    ["no certificate passed on", { cert: undefined }, "header-missing", /pass-certificate-to-upstream/],
    ["broken percent-encoding", { cert: "%E0%A4%A" }, "header-corrupt"],
    ["two certificates", { cert: encodeURIComponent(billing.pem + admin.pem) }, "header-corrupt"],
    ["a key", { cert: encodeURIComponent(billing.keyPem) }, "header-corrupt"],
    ["a certificate for another subject", { cert: encodeURIComponent(admin.pem) }, "header-mismatch"],
    ["a certificate from another issuer", { cert: encodeURIComponent(namesake.pem) }, "header-mismatch"],
    ["a subject where nginx saw none", { "subject-dn": undefined }, "header-mismatch"],
    ["an attribute that nginx writes in hex", { "subject-dn": "1.2.3.4=#0C0161,CN=billing,O=Acme\\, Inc" }],
    ["no names to compare with", { "subject-dn": undefined, "issuer-dn": undefined }],
  ]);
});

describe("pulumi-gcp-mtls/identity", () => {
  it("loads and reads a request with no package but its cache", () => {
    const script = `
      const read = require("./lib/identity").createIdentityReader({ proxy: "google" });
      const { commonName } = read(JSON.parse(process.argv[1])).identity;
      const modules = new Set([require.cache[require.resolve("./lib/identity")]]);
      for (const { children } of modules) children.forEach((child) => modules.add(child));
      const packages = [...modules].flatMap(({ id }) => /node_modules.([^/]+)/.exec(id)?.[1] ?? []);
      console.log(commonName, ...new Set(packages));`;
    const args = ["-r", "ts-node/register", "-e", script, JSON.stringify(headersBehind.google(billing))];
    assert.equal(execFileSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" }), "billing lru-cache\n");
  });
});
