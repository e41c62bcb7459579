import assert from "node:assert/strict";
import { daysFromNow, ecKey, makeCa } from "../../support/pki";
import { pki } from "../../support/programs";
import { analyze, type Case, violated } from "./analyze";
import { edited, firewallRule, gcp, handWritten, link, located, UNKNOWN } from "./stacks";

const anchors = (config: any, ...pems: string[]) =>
  (config.props.trustStores[0].trustAnchors = pems.map((pemCertificate) => ({ pemCertificate })));
const expired = makeCa("old", undefined, { notAfter: daysFromNow(-1) }).pem;
const forClients = makeCa("clients only", undefined, { extendedKeyUsages: ["clientAuth"] }).pem;
const serving = { portSpecification: "USE_SERVING_PORT" };
const probe = (s: any, blocks: object) => (s.check.props = { name: "check", ...blocks });
const plainProxy = (s: any, urlMap = s.proxy.props.urlMap, map = s.map) =>
  (s.plain = gcp("compute", "TargetHttpProxy", "plain", { urlMap }, { urlMap: [map] }));
const cloudRun = (s: any, ingress?: string) => {
  s.run = gcp("cloudrunv2", "Service", "run", { ingress });
  s.group.props.cloudRun = { service: "run" };
};

const CASES: Case[] = [
  ["a sound load balancer", () => {}],
  [
    "permissive mode",
    (s) => (s.policy.props.mtlsPolicy.clientValidationMode = "ALLOW_INVALID_OR_MISSING_CLIENT_CERT"),
    "client-auth-permissive policy",
  ],
  [
    "strict mode with nothing to trust",
    (s) => delete s.policy.props.mtlsPolicy.clientValidationTrustConfig,
    "trust-empty policy",
  ],
  [
    "a trust config named by project id",
    (s) => (s.policy.props.mtlsPolicy.clientValidationTrustConfig = located("trustConfigs", "clients")),
    "trust-config-project-id policy",
  ],
  [
    "a policy in another location than its parts",
    (s) => ((s.policy.props.location = "us-central1"), (s.proxy.props.serverTlsPolicy = UNKNOWN)),
    "location-mismatch policy",
    "location-mismatch proxy",
  ],
  ["identity headers with no policy", (s) => delete s.proxy.props.serverTlsPolicy, "client-auth-absent proxy"],
  [
    "an appended identity header",
    (s) => delete s.map.props.headerAction.requestHeadersToAdds[0].replace,
    "identity-header-forgeable map",
  ],
  ["no SSL policy", (s) => delete s.proxy.props.sslPolicy, "tls-version-old proxy"],
  ["TLS 1.1", (s) => (s.tls.props.minTlsVersion = "TLS_1_1"), "tls-version-old proxy"],

  ["port 80 on the same URL map", (s) => plainProxy(s), "mtls-bypass plain"],
  [
    "port 80 on another URL map, with one route to the backend",
    (s) => {
      const pathMatchers = [{ routeRules: [{ service: s.map.props.defaultService }] }];
      s.other = gcp("compute", "URLMap", "other", { pathMatchers }, { pathMatchers: [s.service] });
      plainProxy(s, link("urlMaps", "other"), s.other);
    },
    "mtls-bypass plain",
  ],
  [
    "port 80 that redirects",
    (s) =>
      plainProxy(
        s,
        link("urlMaps", "other"),
        (s.other = gcp("compute", "URLMap", "other", { defaultUrlRedirect: { httpsRedirect: true } })),
      ),
  ],
  [
    "port 80 on a URL map of the same name in a region",
    (s) => plainProxy(s, "projects/acme/regions/us-central1/urlMaps/map"),
  ],
  [
    "a firewall open to all on the serving port",
    (s) => (s.open = firewallRule("open", "0.0.0.0/0", ["8000-9000"])),
    "firewall-bypass open",
  ],
  ["a firewall open to all on another port", (s) => (s.open = firewallRule("open", "0.0.0.0/0", ["22"]))],
  ["a firewall open to all on other machines", (s) => (s.open = firewallRule("open", "0.0.0.0/0", undefined, ["web"]))],
  ["Cloud Run with open ingress", (s) => cloudRun(s), "cloud-run-ingress service"],
  ["Cloud Run with closed ingress", (s) => cloudRun(s, "INGRESS_TRAFFIC_INTERNAL_LOAD_BALANCER")],

  ["an expired CA alone", (s) => anchors(s.clients, expired), "certificate-expired clients"],
  ["an expired CA beside a valid one", (s) => anchors(s.clients, expired, pki.root.pem), "ca-out-of-date clients"],
  ["an expired CA beside one that is not known yet", (s) => anchors(s.clients, expired, UNKNOWN)],
  [
    "a CA that expires soon",
    (s) => anchors(s.clients, makeCa("soon", undefined, { notAfter: daysFromNow(5) }).pem),
    "certificate-expiring clients",
  ],
  [
    "a leaf as an anchor, beside an unknown one",
    (s) => anchors(s.clients, pki.client.pem, UNKNOWN),
    "ca-required clients",
  ],
  [
    "a CA on P-521",
    (s) => anchors(s.clients, makeCa("big", undefined, { key: ecKey("P-521") }).pem),
    "key-curve clients",
  ],
  ["a key as an anchor", (s) => anchors(s.clients, pki.root.keyPem), "input-is-private-key clients"],
  ["trust stores that are not known yet", (s) => (s.clients.props.trustStores = UNKNOWN)],
  ["a client CA for clients", (s) => anchors(s.clients, forClients)],
  ["a client CA for backends", (s) => anchors(s.servers, forClients), "ca-not-for-servers servers"],
  [
    "another certificate's key",
    (s) => (s.certificate.props.selfManaged.pemPrivateKey = pki.client.keyPem),
    "key-mismatch own",
  ],
  [
    "a client certificate of the default scope",
    (s) => delete s.certificate.props.scope,
    "certificate-scope own",
    "leaf-usage-missing own",
    "san-missing own",
  ],

  ["a backend with no TLS settings", (s) => delete s.service.props.tlsSettings, "backend-unverified service"],
  [
    "a backend with a server name only",
    (s) => delete s.service.props.tlsSettings.authenticationConfig,
    "backend-unverified service",
  ],
  ["a backend with no name to check", (s) => delete s.service.props.tlsSettings.sni, "backend-name-unchecked service"],
  ["backend mTLS over H2C", (s) => (s.service.props.protocol = "H2C"), "backend-mtls-unsupported service"],
  [
    "backend mTLS on the classic kind",
    (s) => (s.service.props.loadBalancingScheme = "EXTERNAL"),
    "backend-mtls-unsupported service",
  ],
  [
    "public roots with no server name",
    (s) => ((s.config.props.wellKnownRoots = "PUBLIC_ROOTS"), delete s.service.props.tlsSettings.sni),
    "backend-name-unchecked service",
    "public-roots-need-sni service",
  ],
  ["a config that trusts nothing", (s) => delete s.config.props.trustConfig, "argument-missing config"],
  ["TLS settings that are not known yet", (s) => (s.service.props.tlsSettings = UNKNOWN)],

  [
    "an HTTPS probe of the serving port",
    (s) => probe(s, { httpsHealthCheck: serving }),
    "health-check-needs-certificate check",
  ],
  [
    "the same by the port's number",
    (s) => probe(s, { grpcTlsHealthCheck: { port: 8443 } }),
    "health-check-needs-certificate check",
  ],
  [
    "the same by the default port",
    (s) => (probe(s, { sslHealthCheck: {} }), (s.group.props.defaultPort = 443)),
    "health-check-needs-certificate check",
  ],
  [
    "the same, declared to need no certificate",
    (s) => probe(s, { httpsHealthCheck: serving, description: "Served without a client certificate" }),
  ],
  [
    "the same, with no client certificate",
    (s) => (probe(s, { httpsHealthCheck: serving }), delete s.config.props.clientCertificate),
  ],
  [
    "a plaintext probe of the serving port",
    (s) => probe(s, { grpcHealthCheck: serving }),
    "health-check-protocol check",
  ],
  ["a TCP probe of the serving port", (s) => probe(s, { tcpHealthCheck: serving })],

  [
    "a load balancer that has nothing to do with mTLS",
    (s) => {
      for (const name of ["serverTlsPolicy", "sslPolicy"]) delete s.proxy.props[name];
      delete s.map.props.headerAction;
      delete s.service.props.tlsSettings;
      plainProxy(s);
      s.open = firewallRule("open", "0.0.0.0/0");
    },
  ],
];

describe("the policies, on a hand-written load balancer", () => {
  for (const [title, edit, ...expected] of CASES) {
    it(`${title}: ${expected.join(", ") || "nothing"}`, () => {
      assert.deepEqual(violated(edited(handWritten(), edit)), expected);
      assert.deepEqual(violated(edited(handWritten(false), edit)), expected, "while ids are unknown");
    });
  }

  it("names the field, the certificate and the remedy, and never a key", () => {
    const [violation, misplaced] = analyze(
      edited(handWritten(), (s) => (anchors(s.clients, expired), anchors(s.servers, pki.root.keyPem))),
    );
    assert.match(
      violation!.message,
      /^trustStores\[0\]\.trustAnchors\[0\]\.pemCertificate: "CN=old": It expired on .* Renew it\./,
    );
    assert.equal(violation!.policy, "mtls-resource-errors");
    assert.ok(!misplaced!.message.includes(pki.root.keyPem.split("\n")[1]!));
  });
});
