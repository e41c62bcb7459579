// Stacks as plain data, written by hand or recorded from a program, for the tests of the policies and of the review.
import assert from "node:assert/strict";
import { runProgram, type RunOptions, type RunResult, UNKNOWN as OFFLINE_UNKNOWN } from "../../../lib/testing";
import { pki } from "../../support/programs";

export const UNKNOWN = "04da6b54-80e4-46f7-96ec-b56ff0331ba9";

export interface Item {
  urn: string;
  type: string;
  name: string;
  parent?: string;
  provider?: string;
  props: any;
  /** By top-level property, the URNs that it came from. */
  sources: Record<string, string[]>;
}
export type Stack = Record<string, Item>;

export function item(type: string, name: string, props: object, sources: Record<string, Item[]> = {}): Item {
  const urns = Object.entries(sources).map(([property, items]) => [property, items.map(({ urn }) => urn)]);
  return { urn: `urn:pulumi:test::project::${type}::${name}`, type, name, props, sources: Object.fromEntries(urns) };
}

export const gcp = (module: string, kind: string, name: string, props: object, sources?: Record<string, Item[]>) =>
  item(`gcp:${module}/${kind[0]!.toLowerCase()}${kind.slice(1)}:${kind}`, name, { name, ...props }, sources);

export const object = (api: string, kind: string, name: string, { annotations, ...props }: any) =>
  item(`kubernetes:${api}:${kind}`, name, { metadata: { name, namespace: "shop", annotations }, ...props });

export const link = (collection: string, name: string) => `projects/acme/global/${collection}/${name}`;
export const located = (collection: string, name: string, project = "acme") =>
  `projects/${project}/locations/global/${collection}/${name}`;

export const trustConfig = (name: string, ...anchors: string[]) =>
  gcp("certificatemanager", "TrustConfig", name, {
    location: "global",
    trustStores: [{ trustAnchors: anchors.map((pemCertificate) => ({ pemCertificate })) }],
  });

/** A sound load balancer. With `known` false its references are as in a first preview. */
export function handWritten(known = true): Stack {
  const to = (value: string) => (known ? value : UNKNOWN);
  const clients = trustConfig("clients", pki.root.pem);
  const servers = trustConfig("servers", pki.root.pem);
  const selfManaged = { pemCertificate: pki.loadBalancer.pem, pemPrivateKey: pki.loadBalancer.keyPem };
  const certificate = gcp("certificatemanager", "Certificate", "own", { scope: "CLIENT_AUTH", selfManaged });
  const config = gcp(
    "networksecurity",
    "BackendAuthenticationConfig",
    "config",
    { trustConfig: to(located("trustConfigs", "servers")), clientCertificate: to(located("certificates", "own")) },
    { trustConfig: [servers], clientCertificate: [certificate] },
  );
  const group = gcp("compute", "NetworkEndpointGroup", "group", { defaultPort: 8443 });
  const check = gcp("compute", "HealthCheck", "check", { httpsHealthCheck: { port: 8444 } });
  const service = gcp(
    "compute",
    "BackendService",
    "service",
    {
      loadBalancingScheme: "EXTERNAL_MANAGED",
      protocol: "HTTPS",
      backends: [{ group: to("projects/acme/zones/us-central1-a/networkEndpointGroups/group") }],
      healthChecks: to(link("healthChecks", "check")),
      tlsSettings: {
        sni: "api.example.com",
        authenticationConfig: to(
          `//networksecurity.googleapis.com/${located("backendAuthenticationConfigs", "config")}`,
        ),
      },
    },
    { backends: [group], healthChecks: [check], tlsSettings: [config] },
  );
  const headerAction = {
    requestHeadersToAdds: [{ headerName: "X-Caller", headerValue: "{client_cert_spiffe_id}", replace: true }],
  };
  const map = gcp(
    "compute",
    "URLMap",
    "map",
    { defaultService: to(link("backendServices", "service")), headerAction },
    { defaultService: [service] },
  );
  const mtlsPolicy = {
    clientValidationMode: "REJECT_INVALID",
    clientValidationTrustConfig: to(located("trustConfigs", "clients", "123")),
  };
  const policy = gcp("networksecurity", "ServerTlsPolicy", "policy", { mtlsPolicy }, { mtlsPolicy: [clients] });
  const tls = gcp("compute", "SSLPolicy", "tls", { minTlsVersion: "TLS_1_2" });
  const proxy = gcp(
    "compute",
    "TargetHttpsProxy",
    "proxy",
    {
      urlMap: to(link("urlMaps", "map")),
      serverTlsPolicy: to(located("serverTlsPolicies", "policy")),
      sslPolicy: to(link("sslPolicies", "tls")),
    },
    { urlMap: [map], serverTlsPolicy: [policy], sslPolicy: [tls] },
  );
  const rule = gcp(
    "compute",
    "GlobalForwardingRule",
    "rule",
    { target: to(link("targetHttpsProxies", "proxy")) },
    { target: [proxy] },
  );
  const firewall = firewallRule("google", "35.191.0.0/16", ["8443", "8444"]);
  return { clients, servers, certificate, config, group, check, service, map, policy, tls, proxy, rule, firewall };
}

export const firewallRule = (name: string, range: string, ports?: string[], targetTags = ["api"]) =>
  gcp("compute", "Firewall", name, {
    network: "default",
    sourceRanges: [range],
    allows: [{ protocol: "tcp", ports }],
    targetTags,
  });

export const N = "nginx.ingress.kubernetes.io/";

export function ingress(name: string, host: string, settings: Record<string, string>, service = "api") {
  const annotations = Object.fromEntries(Object.entries(settings).map(([key, value]) => [N + key, value]));
  const spec = {
    tls: [{ hosts: [host] }],
    rules: [{ host, http: { paths: [{ backend: { service: { name: service } } }] } }],
  };
  return object("networking.k8s.io/v1", "Ingress", name, { annotations, spec });
}

/** A sound Ingress with mutual TLS on both hops. */
export function handWrittenNginx(): Stack {
  const pair = { "tls.crt": pki.loadBalancer.pem, "tls.key": pki.loadBalancer.keyPem };
  return {
    clients: object("core/v1", "Secret", "clients", {
      data: { "ca.crt": Buffer.from(pki.root.pem).toString("base64") },
    }),
    pods: object("core/v1", "Secret", "pods", { stringData: { "ca.crt": pki.root.pem, ...pair } }),
    service: object("core/v1", "Service", "api", { spec: { type: "ClusterIP" } }),
    ingress: ingress("api", "api.example.com", {
      "auth-tls-secret": "shop/clients",
      "auth-tls-pass-certificate-to-upstream": "true",
      "backend-protocol": "HTTPS",
      "proxy-ssl-secret": "shop/pods",
      "proxy-ssl-verify": "on",
      "proxy-ssl-name": "api.example.com",
    }),
  };
}

const GATEWAY_API = "gateway.networking.k8s.io/v1";

export const httpRoute = (name: string, gateway: string, filters: object[] = []) =>
  object(GATEWAY_API, "HTTPRoute", name, {
    spec: { parentRefs: [{ name: gateway }], rules: [{ filters, backendRefs: [{ name: "api", port: 443 }] }] },
  });

export const gateway = (name: string, tls?: object) =>
  object(GATEWAY_API, "Gateway", name, { spec: { listeners: [{ name: "https", protocol: "HTTPS", port: 443 }], tls } });

/** A sound Gateway with mutual TLS on both hops. */
export function handWrittenGateway(): Stack {
  const targetRef = { kind: "Service", name: "api" };
  const set = [{ name: "X-Caller", value: "{client_cert_spiffe_id}" }];
  return {
    clients: object("core/v1", "ConfigMap", "clients", { data: { "ca.crt": pki.root.pem } }),
    servers: object("core/v1", "ConfigMap", "servers", { data: { "ca.crt": pki.root.pem } }),
    service: object("core/v1", "Service", "api", {
      spec: { ports: [{ port: 443, targetPort: 8443, appProtocol: "HTTP2" }] },
    }),
    gateway: gateway("edge", {
      frontend: { default: { validation: { caCertificateRefs: [{ name: "clients" }] } } },
      backend: { clientCertificateRef: { name: "own" } },
    }),
    route: httpRoute("api", "edge", [{ requestHeaderModifier: { set } }]),
    tls: object(GATEWAY_API, "BackendTLSPolicy", "api", {
      spec: {
        targetRefs: [targetRef],
        validation: { hostname: "api.example.com", caCertificateRefs: [{ name: "servers" }] },
      },
    }),
    health: object("networking.gke.io/v1", "HealthCheckPolicy", "api", {
      spec: { targetRef, default: { config: { type: "GRPC", grpcHealthCheck: { port: 8444 } } } },
    }),
  };
}

export function edited(stack: Stack, edit: (stack: any) => unknown): Stack {
  const copy = structuredClone(stack);
  edit(copy);
  return copy;
}

/** With the names that a provider adds to the inputs. Every property is taken to come from every dependency. */
export function stackOf({ resources }: RunResult): Stack {
  return Object.fromEntries(
    resources.map(({ urn, type, name, parent, provider, inputs, outputs, custom, dependencies }) => {
      const named =
        type.startsWith("kubernetes:") && outputs.metadata ? { metadata: outputs.metadata } : { name: outputs.name };
      const props = JSON.parse(
        JSON.stringify({ ...inputs, ...(custom && named) }).replaceAll(OFFLINE_UNKNOWN, UNKNOWN),
      );
      const sources = Object.fromEntries(Object.keys(props).map((property) => [property, dependencies]));
      return [urn, { urn, type, name, parent, provider, props, sources }];
    }),
  );
}

export async function recorded(program: () => unknown, options?: RunOptions): Promise<Stack> {
  const result = await runProgram(() => void program(), options);
  assert.deepEqual(
    result.findings.filter(({ severity }) => severity === "error"),
    [],
  );
  return stackOf(result);
}

/** The resources of one class, to change them as a transform would. */
export const ofClass = (stack: Stack, name: string) =>
  Object.values(stack).filter(({ type }) => type.endsWith(`:${name}`) && !type.startsWith("gcp-mtls:"));
