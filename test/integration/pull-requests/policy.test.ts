import * as certificatemanager from "@pulumi/gcp/certificatemanager";
import * as compute from "@pulumi/gcp/compute";
import * as k8s from "@pulumi/kubernetes/provider";
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import * as path from "node:path";
import { GrpcIngressNginx, MtlsGateway } from "pulumi-gcp-mtls";
import { type Result, TestStack } from "../../support/engine";
import { declareService, pki, type Service } from "../../support/engine/service";
import { daysFromNow, makeCa } from "../../support/pki";
import { scratchDirectory } from "../../support/scratch";
import { ROOT, tool } from "../../support/tools";

/** A project with the example's policy folder, and this package compiled into its node_modules. */
function installExample(): { pack: string; installed: string } {
  const project = scratchDirectory();
  const [pack, modules] = [path.join(project, "policy"), path.join(project, "node_modules")];
  const installed = path.join(modules, "pulumi-gcp-mtls");
  cpSync(path.join(ROOT, "examples/pull-request/policy"), pack, { recursive: true });
  mkdirSync(installed, { recursive: true });
  // The providers' SDKs are left out: the pack must load without them.
  mkdirSync(path.join(modules, "@pulumi"));
  const { dependencies } = require(path.join(ROOT, "package.json"));
  for (const name of [...Object.keys(dependencies), "@pulumi/pulumi", "@pulumi/policy"]) {
    symlinkSync(path.join(ROOT, "node_modules", name), path.join(modules, name));
  }
  cpSync(path.join(ROOT, "package.json"), path.join(installed, "package.json"));
  const flags =
    "--noCheck --declaration --skipLibCheck --target es2022 --module node16 --useDefineForClassFields false --rootDir lib";
  const tsc = [
    require.resolve("typescript/bin/tsc"),
    ...flags.split(" "),
    "--outDir",
    path.join(installed, "dist"),
    "lib/policy/index.ts",
  ];
  execFileSync(process.execPath, tsc, { cwd: ROOT });
  return { pack, installed };
}

/** "level code resource" for each violation, sorted. */
const violations = ({ events }: Result) =>
  events
    .flatMap(({ policyEvent }) => policyEvent ?? [])
    .map(
      ({ enforcementLevel, message, resourceUrn }) =>
        `${enforcementLevel} ${/\[([a-z-]+)\]\s*$/.exec(message)?.[1] ?? message} ${resourceUrn!.split("::").at(-1)}`,
    )
    .sort();

describe("the example policy pack, on the engine", () => {
  let [stack, installed, args] = [undefined as unknown as TestStack, "", [""]];

  before(async () => {
    const example = installExample();
    [installed, args] = [example.installed, ["--policy-pack", example.pack]];
    // Without the Node language host, the engine starts a pack through this program.
    const launcher = `exec "${process.execPath}" "${require.resolve("@pulumi/pulumi/cmd/run-policy-pack")}" "$@"`;
    stack = await TestStack.create({ executables: { "pulumi-analyzer-policy-nodejs": launcher } });
  });
  after(() => stack.close());

  /** The load balancer with a probe that a transform aims at the serving port, and port 80 to its backend. */
  function faulty() {
    const aim = ({ type, props, opts }: any) =>
      type.endsWith(":HealthCheck")
        ? { props: { httpsHealthCheck: { portSpecification: "USE_SERVING_PORT" }, name: props.name }, opts }
        : undefined;
    const { loadBalancer } = declareService({ options: () => ({ transformations: [aim] }) });
    const urlMap = new compute.URLMap("plain", { defaultService: loadBalancer.backendServiceIds.api }).id;
    new compute.TargetHttpProxy("plain", { urlMap });
  }
  async function assertFaultsFound() {
    const found = violations(await stack.preview(faulty, { args, expectFailure: true }));
    assert.deepEqual(found, ["mandatory health-check-needs-certificate api--api", "mandatory mtls-bypass plain"]);
  }

  it("follows references in a first preview, where no id is known", assertFaultsFound);

  it("passes the components, and a component's own waiver", async () => {
    const permissive: Service = {
      name: "old",
      clientsName: "old",
      kind: "regional-internal",
      clientAuth: { mode: "permissive" },
      loadBalancer: { waive: ["client-auth-permissive"] },
    };
    const result = await stack.up(() => void [declareService(), declareService(permissive)], { args });
    assert.match(result.text, /mtls.* 1\.0\.0/);
    assert.deepEqual(violations(result), []);
  });

  it("finds the same faults among deployed resources", assertFaultsFound);

  it("reads CAs that the provider hides, and keeps a bad one from the provider", async () => {
    const pemCertificate = makeCa("old", undefined, { notAfter: daysFromNow(-1) }).pem;
    const program = () =>
      void new certificatemanager.TrustConfig("raw", {
        location: "global",
        trustStores: [{ trustAnchors: [{ pemCertificate }] }],
      });
    const result = await stack.up(program, { args, expectFailure: true });
    assert.deepEqual([violations(result), result.calls], [["mandatory certificate-expired raw"], []]);
  });

  it("applies the example's options", async () => {
    const result = await stack.preview(() => void declareService({ backendMtls: false }), {
      args,
      expectFailure: true,
    });
    assert.deepEqual(violations(result), ["mandatory backend-unverified api--api"]);
  });

  it("passes the GKE components, and finds what a transform takes from one", async () => {
    tool("pulumi-resource-kubernetes");
    const withoutSnippet = ({ type, props, opts }: any) => {
      if (!type.endsWith(":Ingress")) return undefined;
      const annotations = {
        ...props.metadata.annotations,
        "nginx.ingress.kubernetes.io/configuration-snippet": undefined,
      };
      return { props: { ...props, metadata: { ...props.metadata, annotations } }, opts };
    };
    const program = () => {
      const providers = [new k8s.Provider("cluster", { renderYamlToDirectory: scratchDirectory() })];
      const host = (name: string) => ({
        namespace: name,
        host: "api.example.com",
        ingressClassName: name === "gateway" ? undefined : name,
        serverCertificate: pki.server.pair,
        clientAuth: { bundles: [pki.root.pem] },
        routes: [{ grpcService: "shop.Orders", service: "api", port: 8443 }],
      });
      const hop = { bundles: [pki.root.pem], clientCertificate: pki.loadBalancer.pair, sni: "api.example.com" };
      const backendMtls = { ...hop, useSnippet: true };
      new MtlsGateway("gateway", { ...host("gateway"), backendMtls: hop }, { providers });
      new GrpcIngressNginx("sound", { ...host("sound"), backendMtls }, { providers });
      new GrpcIngressNginx(
        "faulty",
        { ...host("faulty"), backendMtls },
        { providers, transformations: [withoutSnippet] },
      );
    };
    const found = violations(await stack.preview(program, { args, expectFailure: true }));
    assert.match(found.join("\n"), /^mandatory nginx-snippet-required faulty-[\w-]+$/);
  });

  it("has declarations that import nothing", () => {
    const folder = path.join(installed, "dist/policy");
    const imports = ["index.d.ts", "types.d.ts"].flatMap(
      (name) => readFileSync(path.join(folder, name), "utf8").match(/(from |import\()"[^"]+"/g) ?? [],
    );
    assert.deepEqual([...new Set(imports)], ['from "./types"']);
  });
});
