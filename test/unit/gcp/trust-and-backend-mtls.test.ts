import assert from "node:assert/strict";
import { BackendService } from "@pulumi/gcp/compute/backendService";
import { BackendMtls, ProjectApis, TrustConfig } from "../../../lib";
import { runProgram } from "../../../lib/testing";
import { makeCa, makeClient, makeServer } from "../../support/pki";
import { found, pki } from "../../support/programs";

const { root, intermediate, loadBalancer, server } = pki;

describe("TrustConfig", () => {
  it("sorts a bundle, and lists what it trusts", async () => {
    const guest = makeClient("guest");
    const result = await runProgram(() => {
      const args = {
        bundles: [intermediate.pem + root.pem],
        allowlistedCertificates: [guest.pem],
        location: "europe-west1",
      };
      const { trusted, trustConfigId } = new TrustConfig("clients", args);
      return { trusted, trustConfigId };
    });
    assert.deepEqual(result.one("TrustConfig").inputs, {
      location: "europe-west1",
      trustStores: [
        { trustAnchors: [{ pemCertificate: root.pem }], intermediateCas: [{ pemCertificate: intermediate.pem }] },
      ],
      allowlistedCertificates: [{ pemCertificate: guest.pem }],
    });
    assert.match(
      result.outputs.trustConfigId,
      /^projects\/example-project\/locations\/europe-west1\/trustConfigs\/clients-\w{7}$/,
    );
    assert.deepEqual(
      result.outputs.trusted,
      Object.entries({ anchor: root, intermediate, allowlisted: guest }).map(([role, { certificate }]) => ({
        role,
        subject: certificate.x509.subject,
        fingerprint: certificate.x509.fingerprint256.replaceAll(":", "").toLowerCase(),
        expires: new Date(certificate.x509.validTo).toISOString().replace(".000", ""),
      })),
    );
  });

  it("needs no trust store for an allowlist alone", async () => {
    const result = await runProgram(
      () => void new TrustConfig("t", { allowlistedCertificates: [makeClient("c").pem] }),
    );
    assert.equal(result.one("TrustConfig").inputs.trustStores, undefined);
  });

  it("refuses to trust nobody", async () => {
    assert.deepEqual(found(await runProgram(() => void new TrustConfig("t", {}))), ["trust-empty trustAnchors"]);
  });
});

describe("BackendMtls", () => {
  const own = { trustAnchors: [root.pem], intermediateCas: [intermediate.pem], sni: "api.example.com" };
  const run = (args, options?) =>
    runProgram(() => {
      const { tlsSettings } = new BackendMtls("api", typeof args === "function" ? args() : args);
      new BackendService("mine", { protocol: "HTTPS", tlsSettings });
    }, options);

  it("gives settings that fit the user's own backend service", async () => {
    const subjectAltNames = { dnsNames: ["b.example.com", "a.example.com"], uris: ["spiffe://example.com/api"] };
    const result = await run({ ...own, clientCertificate: loadBalancer.pair, subjectAltNames });
    const [certificate, config] = [result.one("Certificate"), result.one("BackendAuthenticationConfig")];
    assert.equal(certificate.inputs.scope, "CLIENT_AUTH");
    assert.deepEqual(config.inputs, {
      location: "global",
      trustConfig: result.one("TrustConfig").id,
      clientCertificate: certificate.id,
      wellKnownRoots: "NONE",
    });
    assert.deepEqual(result.one("BackendService").inputs.tlsSettings, {
      authenticationConfig: `//networksecurity.googleapis.com/${config.id}`,
      sni: "api.example.com",
      subjectAltNames: [
        { dnsName: "a.example.com" },
        { dnsName: "b.example.com" },
        { uniformResourceIdentifier: "spiffe://example.com/api" },
      ],
    });
  });

  it("authenticates the server alone, against the public roots", async () => {
    const result = await run({ publicRoots: true, sni: "api.example.com" });
    assert.deepEqual(result.one("BackendAuthenticationConfig").inputs, {
      location: "global",
      wellKnownRoots: "PUBLIC_ROOTS",
    });
  });

  it("takes an existing trust config and a certificate from a CA pool", async () => {
    const trustConfigId = "projects/p/locations/global/trustConfigs/t";
    const managed = { domains: ["lb.example.com"], caPool: "projects/p/locations/us-east1/caPools/pool" };
    const result = await run({
      trustConfig: { trustConfigId: `//certificatemanager.googleapis.com/${trustConfigId}` },
      sni: "a.b",
      clientCertificate: { managed },
    });
    assert.equal(result.one("BackendAuthenticationConfig").inputs.trustConfig, trustConfigId);
    assert.deepEqual(result.one("Certificate").inputs.managed, {
      domains: managed.domains,
      issuanceConfig: result.one("CertificateIssuanceConfig").id,
    });
  });

  it("creates nothing for a workload identity", async () => {
    const identity = "//pool.global.1.workload.id.goog/ns/prod/sa/lb";
    const result = await run({ workloadIdentity: identity });
    assert.deepEqual(
      result.resources.filter(({ custom }) => custom).map(({ inputs }) => inputs.tlsSettings),
      [{ identity }],
    );
  });

  const wildcard = makeServer("*.example.com", intermediate);
  const clientCa = makeCa("clients only", undefined, { extendedKeyUsages: ["clientAuth"] });
  const shared = (args) => () => ({
    trustConfig: new TrustConfig("t", args),
    sni: own.sni,
    backendCertificate: server.pem,
  });
  for (const [name, args, ...expected] of [
    ["the right backend", { ...own, backendCertificate: server.pem }],
    ["a wildcard backend", { ...own, backendCertificate: wildcard.pem }],
    [
      "a wildcard two labels up",
      { ...own, sni: "a.b.example.com", backendCertificate: wildcard.pem },
      "san-mismatch sni",
    ],
    [
      "names that override the SNI",
      { ...own, subjectAltNames: { dnsNames: ["x.com"] }, backendCertificate: server.pem },
      "san-mismatch subjectAltNames",
    ],
    [
      "a backend of another CA",
      { ...own, backendCertificate: makeServer(own.sni, makeCa("other")).pem },
      "chain-untrusted backendCertificate",
    ],
    [
      "another's key",
      { ...own, clientCertificate: { ...loadBalancer.pair, privateKey: server.keyPem } },
      "key-mismatch clientCertificate.privateKey",
    ],
    [
      "no key",
      { ...own, clientCertificate: { certificate: loadBalancer.pair.certificate } },
      "argument-missing clientCertificate.privateKey",
    ],
    [
      "a public managed client certificate",
      { ...own, clientCertificate: { managed: { domains: ["a.b"] } } },
      "argument-missing clientCertificate.managed.caPool",
    ],
    [
      "a bare leaf",
      { ...own, clientCertificate: { ...loadBalancer.pair, certificate: loadBalancer.pem } },
      "chain-incomplete clientCertificate.certificate",
    ],
    ["no trust", { sni: "a.b", clientCertificate: loadBalancer.pair }, "argument-missing trustAnchors"],
    ["no name", { ...own, sni: undefined }, "backend-name-unchecked sni"],
    [
      "public roots without SNI",
      { publicRoots: true, subjectAltNames: { dnsNames: ["a.b"] } },
      "public-roots-need-sni publicRoots",
    ],
    ["six names", { ...own, subjectAltNames: { dnsNames: [..."abcdef"] } }, "limit-exceeded subjectAltNames"],
    ["a workload identity with SNI", { workloadIdentity: "//p/ns/a/sa/b", sni: "a.b" }, "argument-conflict sni"],
    ["a shared trust config", shared({ bundles: [root.pem + intermediate.pem] })],
    [
      "a regional trust config",
      shared({ bundles: [root.pem + intermediate.pem], location: "us-east1" }),
      "location-mismatch trustConfig",
    ],
    [
      "a trust config for clients only",
      shared({ trustAnchors: [clientCa.pem] }),
      "ca-not-for-servers trustConfig",
      "chain-untrusted backendCertificate",
    ],
  ]) {
    it(`${name}: ${expected.join(", ") || "no finding"}`, async () => {
      assert.deepEqual(found(await run(args, { mode: "preview" })), expected);
    });
  }
});

describe("ProjectApis", () => {
  it("enables the APIs and leaves them on", async () => {
    const result = await runProgram(() => void new ProjectApis("apis", { additionalServices: ["dns.googleapis.com"] }));
    const names = [
      "certificatemanager",
      "cloudresourcemanager",
      "compute",
      "dns",
      "networksecurity",
      "networkservices",
    ];
    assert.deepEqual(
      result.all("Service").map(({ inputs }) => inputs),
      names.map((name) => ({ service: `${name}.googleapis.com`, disableOnDestroy: false })),
    );
  });
});
