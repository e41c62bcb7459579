import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import * as path from "node:path";
import { GrpcIngressNginx, MtlsGateway, type MtlsGatewayArgs } from "../../../lib";
import { type Properties, runProgram, type RunOptions } from "../../../lib/testing";
import { GKE_COMPONENTS } from "../../support/gke-components";
import { MATERIAL, pki } from "../../support/programs";
import { ROOT } from "../../support/tools";
import { CRD_DIRECTORY, HAVE_CRDS, isBuiltIn, problemsOf } from "./schemas";

/** The kinds whose definitions are not among the schemas. Any other kind without one fails. */
const UNCHECKED = ["Certificate", "GCPAuthzPolicy", "GCPGatewayPolicy", "MultiClusterIngress", "MultiClusterService"];

async function manifestsOf(program: () => unknown, options?: RunOptions): Promise<Properties[]> {
  const { ok, findings, resources } = await runProgram(() => void program(), options);
  assert.ok(ok, JSON.stringify(findings));
  return resources.filter(({ inputs }) => inputs.apiVersion).map(({ outputs }) => outputs);
}

const host = {
  namespace: "apps",
  host: "api.example.com",
  serverCertificate: pki.server.pair,
  clientAuth: { trustAnchors: [pki.root.pem] },
  routes: [{ service: "api", port: 80 }],
};
const gateway = (overrides: Partial<MtlsGatewayArgs>) => () => new MtlsGateway("api", { ...host, ...overrides });

const PROGRAMS: Record<string, () => Promise<Properties[]>> = {};
const add = (name: string, program: () => unknown, options?: () => RunOptions | undefined) =>
  (PROGRAMS[name] = () => manifestsOf(program, options?.()));

for (const [name, build] of Object.entries(GKE_COMPONENTS)) add(name, () => build("api", MATERIAL));
add("a plain Ingress", () => new GrpcIngressNginx("api", host));
add("a plain Gateway", gateway({}));
add("a Gateway on cert-manager", gateway({ serverCertificate: { certManager: { issuerName: "ca" } } }));
add(
  "a Gateway with a certificate map",
  gateway({ serverCertificate: undefined, certificateMapId: "projects/p/locations/global/certificateMaps/m" }),
);
add(
  "an internal Gateway with every kind of probe and name",
  gateway({
    kind: "regional-internal",
    region: "us-central1",
    subnetwork: "apps",
    globalAccess: true,
    clientAuth: {
      ...host.clientAuth,
      mode: "permissive",
      allow: { commonNames: [..."abcdefghijkl"] },
      deny: { dnsNames: ["b"] },
    },
    identityHeaders: { fields: [] },
    backendMtls: {
      trustAnchors: [pki.root.pem],
      sni: "api",
      subjectAltNames: { dnsNames: ["api"], uris: ["spiffe://a/b"] },
    },
    routes: (["TCP", "HTTP", "HTTPS", "HTTP2", "GRPC"] as const).map((type) => ({
      pathPrefix: `/${type}/`,
      service: type.toLowerCase(),
      port: 443,
      healthCheck: {
        type,
        port: 8444,
        intervalSeconds: 2,
        ...(type.startsWith("HTTP") && { path: "/up", host: "api" }),
      },
    })),
  }),
);
for (const example of ["gke-grpc", "gke-ingress-nginx", "gke-gateway", "multi-cluster-ingress", "multi-cluster-mtls"]) {
  const file = (name: string) => path.join(ROOT, "examples", example, name);
  const load = () => {
    delete require.cache[file("index.ts")];
    require(file("index.ts"));
  };
  add(`examples/${example}`, load, () => (existsSync(file("offline.ts")) ? require(file("offline.ts")).default : {}));
}

describe("Kubernetes manifests", () => {
  const cache = new Map<string, Properties[]>();
  const manifests = async (name: string) => cache.get(name) ?? cache.set(name, await PROGRAMS[name]!()).get(name)!;

  async function problemsWith(name: string, kind: string, change: (manifest: Properties) => void) {
    const manifest = structuredClone((await manifests(name)).find((each) => each.kind === kind)!);
    change(manifest);
    return problemsOf(manifest)!.join("\n");
  }

  function validateAll(select: (manifest: Properties) => boolean) {
    it("are valid in every program", async () => {
      let checked = 0;
      for (const name of Object.keys(PROGRAMS)) {
        for (const manifest of (await manifests(name)).filter(select)) {
          const problems = problemsOf(manifest);
          if (problems) checked++;
          else assert.ok(UNCHECKED.includes(manifest.kind), `${manifest.kind} has no schema`);
          assert.deepEqual(problems ?? [], [], `${name}: ${manifest.kind}`);
        }
      }
      assert.ok(checked > 30, `Only ${checked} were checked`);
    });
  }

  describe("of built-in kinds", () => {
    validateAll(isBuiltIn);

    it("fail with an unknown field or a wrong type", async () => {
      const backendOf = ({ spec }: Properties) => spec.rules[0].http.paths[0].backend;
      assert.match(
        await problemsWith("a plain Ingress", "Ingress", (each) => (backendOf(each).serviceName = "a")),
        /unknown/,
      );
      assert.match(await problemsWith("GkeBackend", "Service", ({ spec }) => (spec.ports[0].port = "80")), /integer/);
    });
  });

  if (!HAVE_CRDS && process.env.CI !== "true") {
    it(`of custom kinds need the definitions in ${CRD_DIRECTORY}`);
    return;
  }
  describe("of custom kinds", () => {
    validateAll((manifest) => !isBuiltIn(manifest));

    it("fail with an unknown field, a wrong value or a broken CEL rule", async () => {
      const inGateway = (kind: string, change: (spec: Properties) => void) =>
        problemsWith("MtlsGateway", kind, ({ spec }) => change(spec));
      assert.match(
        await inGateway("Gateway", ({ tls }) => (tls.frontendValidation = {})),
        /frontendValidation is unknown/,
      );
      assert.match(
        await inGateway("Gateway", ({ listeners }) => (listeners[0].tls.certificateRefs = [])),
        /certificateRefs or options/,
      );
      assert.match(
        await inGateway("HealthCheckPolicy", (spec) => (spec.default.config.type = "GRPC_WITH_TLS")),
        /allowed values/,
      );
      assert.match(await inGateway("HealthCheckPolicy", (spec) => (spec.default.timeoutSec = 6)), /cannot exceed/);
    });
  });
});
