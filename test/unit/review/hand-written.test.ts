import assert from "node:assert/strict";
import { makeCa } from "../../support/pki";
import { pki } from "../../support/programs";
import * as stacks from "../policy/stacks";
import {
  edited,
  gcp,
  handWritten,
  handWrittenGateway,
  handWrittenNginx,
  link,
  located,
  N,
  type Stack,
  UNKNOWN,
} from "../policy/stacks";
import { accessChanges } from "./previews";

const other = makeCa("other");
const allowList = (name: string, httpRules: object[]) =>
  gcp("networksecurity", "AuthzPolicy", name, {
    action: "ALLOW",
    target: { resources: [link("forwardingRules", "rule")] },
    httpRules,
  });
const only = (exact: string) => ({ from: { sources: [{ principals: [{ principal: { exact } }] }] } });
const listed = () => ({ ...handWritten(), list: allowList("list", [only("spiffe://a")]) });
const annotate = (s: any, name: string, value?: string) => (s.ingress.props.metadata.annotations[N + name] = value);

const CASES: [title: string, stack: () => Stack, edit: (stack: any) => unknown, ...expected: (string | RegExp)[]][] = [
  [
    "CAs that the provider hides",
    handWritten,
    (s) => (s.clients.props.trustStores[0].trustAnchors[0].pemCertificate = other.pem),
    'unknown clients: Cannot tell which CAs are trusted for peers: "trustStores" is a secret, which a preview does not show.',
  ],
  ["a label beside them", handWritten, (s) => (s.clients.props.labels = { team: "a" })],
  [
    "an allowlist, which it does not hide",
    handWritten,
    (s) => (s.clients.props.allowlistedCertificates = [{ pemCertificate: pki.client.pem }]),
    'widens clients: Now accepts the allowlisted certificate "CN=billing".',
  ],
  [
    "a trust config from elsewhere",
    handWritten,
    (s) => (s.policy.props.mtlsPolicy.clientValidationTrustConfig = located("trustConfigs", "shared")),
    /^unknown policy: Cannot tell which CAs are trusted for clients: ".*shared" is outside this stack\.$/,
  ],
  [
    "a mode that is not known yet",
    handWritten,
    (s) => (s.policy.props.mtlsPolicy.clientValidationMode = UNKNOWN),
    /^unknown policy: .*not known until the update/,
  ],
  ["an id that is not known yet, of the same policy", handWritten, (s) => (s.proxy.props.serverTlsPolicy = UNKNOWN)],
  [
    "another spelling of a link",
    handWritten,
    (s) =>
      (s.proxy.props.serverTlsPolicy = `//networksecurity.googleapis.com/${located("serverTlsPolicies", "policy")}`),
  ],
  [
    "no policy",
    handWritten,
    (s) => delete s.proxy.props.serverTlsPolicy,
    "widens proxy: Now accepts every client, without asking for a certificate.",
  ],
  [
    "a TCP proxy in its place",
    handWritten,
    (s) => (s.rule.props.target = link("targetTcpProxies", "raw")),
    /^widens rule: No longer refuses TLS 1\.0/,
    /TLS 1\.1/,
    /^widens rule: Now accepts every client/,
  ],
  [
    "a new network load balancer",
    handWritten,
    (s) => (s.raw = gcp("compute", "ForwardingRule", "raw", { backendService: "x" })),
  ],
  [
    "port 80 to the same backend",
    handWritten,
    (s) => (s.plain = gcp("compute", "TargetHttpProxy", "plain", { urlMap: link("urlMaps", "map") })),
    /^widens plain: Now accepts every client/,
    'widens plain: Now accepts requests for the backend "service" that go around mutual TLS.',
  ],
  [
    "an open firewall",
    handWritten,
    (s) => s.firewall.props.sourceRanges.push("0.0.0.0/0"),
    /^widens google: .* port "8443"/,
    /port "8444"/,
  ],
  [
    "an appended header",
    handWritten,
    (s) => (s.map.props.headerAction.requestHeadersToAdds[0].replace = false),
    'widens map: No longer keeps clients from forging the header "X-Caller".',
  ],
  [
    "a backend with any name",
    handWritten,
    (s) => delete s.service.props.tlsSettings.sni,
    "widens service: Now accepts a backend certificate with any name.",
  ],
  ["a backend's timeout", handWritten, (s) => (s.service.props.timeoutSec = 60)],
  [
    "a second allow list",
    listed,
    (s) => (s.more = allowList("more", [only("spiffe://b")])),
    'widens more: Now accepts the caller with the URI "spiffe://b".',
  ],
  ["an allow list under another name", listed, (s) => (s.list = allowList("renamed", [only("spiffe://a")]))],
  [
    "an allow list with conditions",
    listed,
    (s) => s.list.props.httpRules.push({ when: "true" }),
    /^unknown list: .*conditions other than a list of exact names/,
  ],

  [
    "nginx: a Secret of CAs",
    handWrittenNginx,
    (s) => (s.clients.props.data["ca.crt"] = "b3RoZXI="),
    /^unknown clients: .* for clients: "data" is a secret/,
  ],
  [
    "nginx: a Secret of something else",
    () => ({ a: stacks.object("core/v1", "Secret", "a", { data: { b: "" } }) }),
    (s) => (s.a.props.data.b = "Yg=="),
  ],
  [
    "nginx: verification off",
    handWrittenNginx,
    (s) => annotate(s, "auth-tls-verify-client", "off"),
    /No longer keeps clients from forging/,
    /^widens api: Now accepts every client/,
  ],
  [
    "nginx: no redirect",
    handWrittenNginx,
    (s) => annotate(s, "ssl-redirect", "false"),
    /^widens api: Now accepts plaintext on port 80/,
  ],
  [
    "nginx: GRPCS, which proxy-ssl does not secure",
    handWrittenNginx,
    (s) => annotate(s, "backend-protocol", "GRPCS"),
    /^widens api: Now accepts any server as the backend/,
  ],
  [
    "nginx: a host left with an Ingress that asks for nothing",
    () => ({ ...handWrittenNginx(), open: stacks.ingress("open", "api.example.com", {}) }),
    (s) => delete s.ingress,
    /No longer keeps clients from forging/,
    /^widens api: Now accepts every client/,
  ],
  [
    "nginx: an address for the Service",
    handWrittenNginx,
    (s) => (s.service.props.spec.type = "LoadBalancer"),
    /^widens api: Now accepts connections to an address of its own/,
  ],

  [
    "Gateway: a CA in a ConfigMap",
    handWrittenGateway,
    (s) => (s.clients.props.data["ca.crt"] = other.pem),
    'widens clients: Now accepts clients of the CA "CN=other".',
    /^narrows clients: .*"CN=root"/,
  ],
  [
    "Gateway: port 80",
    handWrittenGateway,
    (s) => s.gateway.props.spec.listeners.push({ protocol: "HTTP", port: 80 }),
    /^widens edge: Now accepts connections to port "80"/,
  ],
  [
    "Gateway: a route from an open one",
    () => ({ ...handWrittenGateway(), open: stacks.gateway("open") }),
    (s) => (s.other = stacks.httpRoute("other", "open")),
    /^widens other: .* that go around mutual TLS/,
  ],
  [
    "Gateway: no BackendTLSPolicy",
    handWrittenGateway,
    (s) => delete s.tls,
    "widens api: Now accepts any server as the backend, unverified.",
  ],
  [
    "Gateway: no header filter",
    handWrittenGateway,
    (s) => delete s.route.props.spec.rules[0].filters,
    'widens api: No longer keeps clients from forging the header "X-Caller".',
  ],
];

describe("gcp-mtls review, on hand-written resources", () => {
  for (const [title, stack, edit, ...expected] of CASES) {
    it(title, async () => {
      const [before, after] = [stack(), edited(stack(), edit)];
      const lines = await accessChanges(before, after);
      assert.deepEqual(
        lines.map((line, index) =>
          expected[index] instanceof RegExp && expected[index].test(line) ? expected[index] : line,
        ),
        expected,
      );
      if (expected.length === 0) return;
      assert.match(
        (await accessChanges(before, after, false)).join("\n"),
        /^(widens|unknown)/m,
        "also without --show-sames",
      );
    });
  }
});
