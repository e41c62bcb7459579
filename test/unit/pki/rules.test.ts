import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import * as asn1js from "asn1js";
import * as pkijs from "pkijs";
import { Report } from "../../../lib/findings";
import { joinPem } from "../../../lib/pki/certificate";
import { readCrls } from "../../../lib/pki/crl";
import { extension } from "../../../lib/pki/mint";
import { readOwnChain } from "../../../lib/pki/own-chain";
import { judgeTrust, readTrustEntry } from "../../../lib/pki/trust";
import { judgeClient } from "../../../lib/pki/verdict";
import { daysFromNow, ecKey, makeCa, makeClient, makeCrl, makePki, makeServer, rsaKey } from "../../support/pki";
import { codes } from "../../support/programs";

const { root, intermediate, client } = makePki();
const now = new Date();
const expired = { notAfter: daysFromNow(-1) };
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const padding = (bytes) => [extension("1.2.3.4", false, new asn1js.OctetString({ valueHex: new Uint8Array(bytes) }))];

function constraints(permitted, excluded = []) {
  const subtrees = (names) =>
    names.map(([type, value]) => new pkijs.GeneralSubtree({ base: new pkijs.GeneralName({ type, value }) }));
  const value = new pkijs.NameConstraints({
    ...(permitted.length > 0 && { permittedSubtrees: subtrees(permitted) }),
    ...(excluded.length > 0 && { excludedSubtrees: subtrees(excluded) }),
  });
  return { extensions: [extension("2.5.29.30", true, value.toSchema())] };
}

function trust(sources, purpose: any = "clientAuth") {
  const report = new Report();
  const entries = Object.entries<any>(sources).map(([source, list]: any) => {
    const about = report.at(source);
    return {
      source,
      report: about,
      certificates: readTrustEntry(list.map(({ pem }) => pem).join(""), source, purpose, about),
    };
  });
  return { store: judgeTrust(entries, now, report), findings: report.findings };
}

/** A root and `count` CAs below it, top first. */
function ladder(count) {
  const cas = [root];
  for (let level = 0; level < count; level++) cas.push(makeCa(`level ${level}`, cas.at(-1)));
  return cas;
}

describe("the rules for trust", () => {
  const anchor = (overrides) => () => ({ trustAnchors: [makeCa("ca", undefined, overrides)] });
  const copies = (count) => () => ({
    trustAnchors: [root],
    intermediateCas: times(count, () => makeCa("intermediate", root, { key: intermediate.key })),
  });
  const cases: [string, () => object, string[], string?][] = [
    ["a sound pair", () => ({ trustAnchors: [root], intermediateCas: [intermediate] }), []],
    ["an intermediate as the anchor", () => ({ trustAnchors: [intermediate] }), []],
    ["P-384", anchor({ key: ecKey("P-384") }), []],
    ["P-224", anchor({ key: ecKey("P-224") }), ["key-curve"]],
    ["RSA 1024", anchor({ key: rsaKey(1024) }), ["key-size"]],
    ["RSA 2056", anchor({ key: rsaKey(2056) }), ["key-size-unlisted"]],
    ["Ed25519", anchor({ key: generateKeyPairSync("ed25519").privateKey }), ["key-algorithm"]],
    ["a leaf", () => ({ trustAnchors: [client] }), ["ca-required"]],
    ["no keyCertSign", anchor({ keyUsages: ["digitalSignature"] }), ["ca-cannot-sign"]],
    ["no extended key usage", anchor({ extendedKeyUsages: [] }), ["ca-usage-absent"]],
    ["a server CA for clients", anchor({ extendedKeyUsages: ["serverAuth"] }), ["ca-not-for-clients"]],
    ["a client CA for backends", anchor({ extendedKeyUsages: ["clientAuth"] }), ["ca-not-for-servers"], "serverAuth"],
    ["an expired root alone", anchor(expired), ["certificate-expired"]],
    [
      "an expired root beside a valid one",
      () => ({ trustAnchors: [root, makeCa("old", undefined, expired)] }),
      ["ca-out-of-date"],
    ],
    ["a future root", anchor({ notBefore: daysFromNow(1) }), ["certificate-not-yet-valid"]],
    ["a root near expiry", anchor({ notAfter: daysFromNow(29) }), ["certificate-expiring"]],
    ["a fresh, short-lived root", anchor({ notBefore: daysFromNow(-1), notAfter: daysFromNow(6) }), []],
    ["an entry over 5 kB", anchor({ extensions: padding(3800) }), ["certificate-too-large"]],
    ["10 name constraints", anchor(constraints(times(10, (n) => [2, `d${n}.com`]))), []],
    ["11 name constraints", anchor(constraints(times(11, (n) => [2, `d${n}.com`]))), ["ca-name-constraints-limit"]],
    ["no anchor", () => ({ intermediateCas: [intermediate] }), ["intermediate-unanchored", "trust-empty"]],
    [
      "a lookalike root",
      () => ({ trustAnchors: [makeCa("root")], intermediateCas: [intermediate] }),
      ["intermediate-unanchored"],
    ],
    [
      "an expired, self-signed allowlisted leaf",
      () => ({ allowlistedCertificates: [makeClient("c", undefined, expired)] }),
      [],
    ],
    ["3 copies of an intermediate", copies(3), []],
    ["4 copies", copies(4), ["intermediate-copies"]],
    ["11 copies", copies(11), ["intermediate-copies-limit"]],
    ["8 levels of intermediates", () => ({ bundles: ladder(8) }), []],
    ["9 levels", () => ({ bundles: ladder(9) }), ["chain-too-deep"]],
    ["201 CAs", () => ({ trustAnchors: times(201, (n) => makeCa(`r${n}`)) }), ["trust-limit"]],
    ["101 intermediates", () => ({ bundles: [root, ...times(101, (n) => makeCa(`i${n}`, root))] }), ["trust-limit"]],
    ["501 allowlisted", () => ({ allowlistedCertificates: times(501, (n) => makeClient(`c${n}`)) }), ["trust-limit"]],
    [
      "a CA below a path length of 0",
      () => {
        const top = makeCa("top", undefined, { maxPathLength: 0 });
        return { bundles: [top, makeCa("below", top)] };
      },
      ["chain-path-length"],
    ],
  ];
  for (const [name, sources, expected, purpose] of cases) {
    it(`${name}: ${expected.join(", ") || "no finding"}`, () =>
      assert.deepEqual(codes(trust(sources(), purpose)), expected));
  }

  it("gives the date and the subject", () => {
    const [finding] = trust(anchor({ notAfter: new Date("2020-02-03T04:05:06Z"), notBefore: new Date(0) })()).findings;
    assert.deepEqual([finding.subject, finding.message], ["CN=ca", "It expired on 2020-02-03T04:05:06Z."]);
  });
});

describe("the rules for a certificate that we present", () => {
  const judge = (role, ...chain) => {
    const report = new Report();
    const ordered = readOwnChain(chain.map(({ pem }) => pem).join(""), role, now, report);
    return { pem: joinPem(ordered), findings: report.findings };
  };
  const cases: [string, string, () => any[], string[]][] = [
    ["client", "serverAuth only", () => [makeServer("a.com", root)], ["leaf-usage-missing"]],
    ["client", "self-signed", () => [makeClient("c")], ["leaf-self-signed"]],
    ["client", "a CA", () => [intermediate], ["leaf-is-ca"]],
    [
      "client",
      "codeSigning",
      () => [makeClient("c", root, { extendedKeyUsages: ["clientAuth", "codeSigning"] })],
      ["leaf-usage-forbidden"],
    ],
    ["client", "an unrelated CA", () => [client, makeCa("other")], ["chain-broken"]],
    ["client", "over 16 KB", () => [makeClient("c", root, { extensions: padding(16400) })], ["chain-too-large"]],
    [
      "client",
      "11 certificates",
      () => ((cas) => [makeClient("c", cas.at(-1)), ...cas.toReversed()])(ladder(9)),
      ["chain-too-long"],
    ],
    [
      "client",
      "an expired intermediate",
      () => ((ca) => [makeClient("c", ca), ca])(makeCa("i", root, expired)),
      ["certificate-expired"],
    ],
    [
      "backend",
      "no extended key usage",
      () => [makeServer("a.com", root, { extendedKeyUsages: [] })],
      ["leaf-usage-missing"],
    ],
    ["server", "no extended key usage", () => [makeServer("a.com", root, { extendedKeyUsages: [] })], []],
    ["server", "no name", () => [makeServer("a.com", root, { dnsNames: [] })], ["san-missing"]],
  ];
  for (const [role, name, chain, expected] of cases) {
    it(`${role}, ${name}: ${expected.join(", ") || "no finding"}`, () =>
      assert.deepEqual(codes(judge(role, ...chain())), expected));
  }

  it("puts a chain in order and says so", () => {
    const result = judge("client", root, client, intermediate);
    assert.equal(result.pem, client.pem + intermediate.pem + root.pem);
    assert.deepEqual(codes(result), ["chain-order"]);
  });
});

describe("the verdict on a client", () => {
  const verdict = (sent, sources, options?) =>
    judgeClient(
      sent.map(({ certificate }) => certificate),
      trust(sources).store,
      { proxy: "google", now, ...options },
    );

  it("builds the chain from held and sent CAs, by signature", () => {
    const { accepted, chain } = verdict([client, intermediate], { trustAnchors: [makeCa("root"), root] });
    assert.deepEqual([accepted, joinPem(chain)], [true, client.pem + intermediate.pem + root.pem]);
    const refused = verdict([client, intermediate], { trustAnchors: [makeCa("root")] });
    assert.equal(refused.googleError, "client_cert_validation_failed");
    assert.match(refused.findings[0].message, /of that name has another key/);
  });

  it("takes the renewed intermediate when the expired one is held too", () => {
    const old = times(2, () => makeCa("intermediate", root, { key: intermediate.key, ...expired }));
    assert.equal(verdict([client], { bundles: [root, intermediate, ...old] }).accepted, true);
    assert.equal(verdict([client], { bundles: [root, ...old] }).accepted, false);
  });

  it("ends its search among CAs that sign each other", () => {
    const [a, b] = [makeCa("a"), makeCa("b")];
    const mesh = times(4, () => [makeCa("a", b, { key: a.key }), makeCa("b", a, { key: b.key })]).flat();
    const { googleError } = verdict([makeClient("c", a), ...mesh], { trustAnchors: [root] });
    assert.equal(googleError, "client_cert_validation_search_limit_exceeded");
  });

  it("refuses an authority key id that is not the issuer's", () => {
    const ca = makeCa("ca");
    const otherId = { ...ca, certificate: makeCa("ca").certificate };
    assert.deepEqual(codes(verdict([makeClient("c", otherId)], { trustAnchors: [ca] })), ["chain-key-id-mismatch"]);
  });

  it("applies name constraints", () => {
    const range = new asn1js.OctetString({ valueHex: Uint8Array.of(10, 0, 0, 0, 255, 0, 0, 0) });
    const ca = makeCa(
      "ca",
      undefined,
      constraints(
        [
          [2, "example.com"],
          [6, "prod.test"],
          [7, range],
        ],
        [[2, "bad.example.com"]],
      ),
    );
    const admits = (names) => verdict([makeClient("c", ca, names)], { trustAnchors: [ca] }).accepted;
    assert.equal(
      admits({ dnsNames: ["a.example.com"], uris: ["spiffe://prod.test/a"], ipAddresses: ["10.1.2.3"] }),
      true,
    );
    for (const names of [
      { dnsNames: ["notexample.com"] },
      { dnsNames: ["x.bad.example.com"] },
      { uris: ["spiffe://dev.prod.test/a"] },
      { ipAddresses: ["11.0.0.1"] },
      { ipAddresses: ["::1"] },
    ]) {
      assert.equal(admits(names), false, JSON.stringify(names));
    }
  });

  it("checks revocation for nginx alone", () => {
    const crls = (...pems) => readCrls(pems.join(""), new Report());
    const judge = (proxy, list) => codes(verdict([client], { bundles: [root, intermediate] }, { proxy, crls: list }));
    const revoked = crls(makeCrl(root), makeCrl(intermediate, [client]));
    assert.deepEqual(judge("google", revoked), []);
    assert.deepEqual(judge("nginx", revoked), ["certificate-revoked"]);
    assert.deepEqual(judge("nginx", crls(makeCrl(makeCa("root")), makeCrl(intermediate))), ["crl-missing"]);
    assert.deepEqual(judge("nginx", crls(makeCrl(root, [], daysFromNow(-1)), makeCrl(intermediate))), ["crl-stale"]);
  });
});
