import assert from "node:assert/strict";
import { assertRefused, codes, deploy, NEG, pki, REGION } from "../../support/programs";

const GROUP = `projects/p/zones/${REGION}-a/instanceGroups/vms`;
const REGIONAL_NEG = `projects/p/regions/${REGION}/networkEndpointGroups/n`;
const GLOBAL_NEG = "projects/p/global/networkEndpointGroups/n";
const bare = { mtls: undefined, healthCheck: undefined };
const tlsSettings = { authenticationConfig: "projects/p/locations/global/backendAuthenticationConfigs/c", sni: "a.b" };

describe("health checks", () => {
  const serving = { portSpecification: "USE_SERVING_PORT" };
  const fixed = { portSpecification: "USE_FIXED_PORT", port: 9000 };
  for (const [backend, expected] of [
    [{ healthCheck: undefined }, { tcpHealthCheck: serving }],
    [{ healthCheck: { port: 9000 } }, { httpsHealthCheck: fixed }],
    [{ healthCheck: { port: 9000, type: "HTTP" } }, { httpHealthCheck: fixed }],
    [{ healthCheck: { port: 9000, type: "HTTP2" } }, { http2HealthCheck: fixed }],
    [
      { healthCheck: { port: 9000, type: "GRPC", grpcService: "a.B" } },
      { grpcHealthCheck: { ...fixed, grpcServiceName: "a.B" } },
    ],
    [{ healthCheck: { port: 9000, type: "GRPC_WITH_TLS" } }, { grpcTlsHealthCheck: fixed }],
    [
      { healthCheck: { path: "/ok", servedWithoutCertificate: true } },
      { http2HealthCheck: { ...serving, requestPath: "/ok" } },
    ],
    [{ healthCheck: { type: "HTTPS" }, mtls: { tlsSettings, mutual: false } }, { httpsHealthCheck: serving }],
  ] as any) {
    it(`${JSON.stringify(backend.healthCheck)} gives ${Object.keys(expected)}`, async () => {
      const { inputs } = (await deploy({ backend })).one("HealthCheck");
      assert.deepEqual(
        Object.fromEntries(Object.entries(inputs).filter(([key]) => key.endsWith("HealthCheck"))),
        expected,
      );
    });
  }

  for (const healthCheck of [
    { type: "HTTPS" },
    { type: "HTTP2" },
    { type: "GRPC_WITH_TLS" },
    { path: "/ok" },
    { port: 8443 },
  ]) {
    it(`refuses ${JSON.stringify(healthCheck)} on a port that demands certificates, and names the ways out`, async () => {
      const { findings } = await assertRefused(
        { backend: { healthCheck } },
        "health-check-needs-certificate backends.api.healthCheck",
      );
      assert.match(findings[0].remedy, /healthCheck\.port.*TCP.*servedWithoutCertificate/);
    });
  }
});

describe("backends", () => {
  const service = async (backend, overrides?) => (await deploy({ backend, ...overrides })).one("BackendService").inputs;

  it("balances NEGs by rate and instance groups by CPU", async () => {
    assert.deepEqual((await service({})).backends, [
      { group: NEG, capacityScaler: 1, balancingMode: "RATE", maxRatePerEndpoint: 100 },
    ]);
    const groups = { groups: [GROUP], portName: "grpc" };
    assert.deepEqual((await service(groups)).backends, [
      { group: GROUP, capacityScaler: 1, balancingMode: "UTILIZATION", maxUtilization: 0.8 },
    ]);
    assert.equal((await service({ ...groups, maxRatePerEndpoint: 7 })).backends[0].maxRatePerInstance, 7);
  });

  it("gives streams a day and other protocols 30 seconds", async () => {
    assert.deepEqual([(await service({})).timeoutSec, (await service({ protocol: "HTTPS" })).timeoutSec], [86400, 30]);
  });

  it("passes on Cloud Armor, sampling and draining", async () => {
    const securityPolicyId = "projects/p/global/securityPolicies/armor";
    const inputs = await service({ securityPolicyId, logSampleRate: 0.1, drainingSeconds: 9, timeoutSeconds: 8 });
    assert.deepEqual(
      [inputs.securityPolicy, inputs.logConfig.sampleRate, inputs.connectionDrainingTimeoutSec, inputs.timeoutSec],
      [securityPolicyId, 0.1, 9, 8],
    );
  });

  it("turns logging off for a sample rate of 0", async () => {
    assert.deepEqual((await service({ logSampleRate: 0 })).logConfig, { enable: false });
  });

  it("creates a NEG in each Cloud Run region, with no probe or timeout, and warns of its ingress", async () => {
    const result = await deploy({
      backends: { run: { cloudRun: { service: "api", regions: ["us-east1", REGION] } } },
      firewall: undefined,
    });
    const { backends, healthChecks, timeoutSec } = result.one("BackendService").inputs;
    assert.deepEqual(
      backends.map(({ group }) => group.split("/")[3]),
      [REGION, "us-east1"],
    );
    assert.deepEqual(result.one("RegionNetworkEndpointGroup", "api--run--us-east1").inputs.cloudRun, {
      service: "api",
    });
    assert.deepEqual([healthChecks, timeoutSec, codes(result)], [undefined, undefined, ["cloud-run-ingress"]]);
  });

  for (const [groupKind, group, probed] of [
    ["hybrid-neg", NEG, true],
    ["internet-neg", GLOBAL_NEG, false],
    ["private-service-connect-neg", REGIONAL_NEG, false],
  ]) {
    it(`takes an existing ${groupKind}`, async () => {
      const inputs = await service({ ...bare, groups: [group], groupKind }, { firewall: undefined });
      assert.deepEqual(
        [inputs.backends[0].group, "healthChecks" in inputs, "balancingMode" in inputs.backends[0]],
        [group, probed, probed],
      );
    });
  }

  it("routes to an existing backend service", async () => {
    const backendServiceId = "projects/p/global/backendServices/mine";
    const result = await deploy({ backends: { mine: { backendServiceId } }, firewall: undefined });
    assert.deepEqual(
      [result.one("URLMap").inputs.defaultService, result.all("BackendService")],
      [backendServiceId, []],
    );
    assert.deepEqual(
      codes(await deploy({ kind: "classic", backends: { mine: { backendServiceId } }, firewall: undefined })),
      ["identity-headers-unmanaged"],
    );
  });

  for (const [code, overrides] of Object.entries({
    "backend-unverified": { backend: bare },
    "backend-named-port": { backend: { groups: [GROUP] } },
    "chain-incomplete": { serverCertificates: [{ ...pki.server.pair, certificate: pki.server.pem }] },
    "caller-name-literal": { clientAuth: { deny: { commonNames: ["CN=lost-laptop"] } } },
    "health-check-tls-assumed": { backend: { protocol: "HTTP", mtls: undefined }, waive: ["backend-unverified"] },
    "firewall-absent": { firewall: undefined },
    "firewall-untargeted": { firewall: { network: "default" } },
    "argument-ignored": { region: REGION },
  })) {
    it(`warns ${code}`, async () => {
      const result = await deploy(overrides);
      assert.deepEqual([result.ok, codes(result)], [true, [code]]);
    });
  }

  const run = { ...bare, groups: undefined, cloudRun: { service: "api", regions: [REGION] } };
  for (const [name, backend, expected, kind] of [
    ["mTLS on classic", { mtls: { tlsSettings } }, "backend-mtls-unsupported .mtls", "classic"],
    ["mTLS over plaintext", { protocol: "H2C" }, "backend-mtls-unsupported .mtls"],
    [
      "mTLS to a global internet NEG",
      { groups: [GLOBAL_NEG], groupKind: "internet-neg", healthCheck: undefined },
      "backend-mtls-unsupported .mtls",
    ],
    [
      "no certificate for a backend that demands one",
      { demandsCertificate: true, mtls: { tlsSettings, mutual: false } },
      "backend-needs-certificate .mtls",
    ],
    ["H2C on classic", { protocol: "H2C" }, "kind-unsupported .protocol", "classic"],
    ["a probe of Cloud Run", { ...run, healthCheck: {} }, "health-check-unsupported .healthCheck"],
    ["a timeout on Cloud Run", { ...run, timeoutSeconds: 5 }, "backend-option-unsupported .timeoutSeconds"],
    [
      "Cloud Run in another region",
      { ...run, cloudRun: { service: "a", regions: ["us-east1"] } },
      "location-mismatch .cloudRun.regions",
      "regional-external",
    ],
    [
      "a group in another region",
      { groups: [NEG.replace(REGION, "us-east1")] },
      "location-mismatch .groups[0]",
      "regional-external",
    ],
    ["a plaintext probe of a TLS port", { healthCheck: { type: "GRPC" } }, "health-check-protocol .healthCheck"],
    ["a path on a TCP probe", { healthCheck: { type: "TCP", path: "/" } }, "argument-conflict .healthCheck.path"],
    [
      "a probe timeout over its interval",
      { healthCheck: { timeoutSeconds: 6 } },
      "argument-invalid .healthCheck.timeoutSeconds",
    ],
    ["a regional NEG of no stated kind", { groups: [REGIONAL_NEG] }, "backend-group-kind .groups[0]"],
    ["mixed groups", { groups: [NEG, GROUP] }, "backend-group-kind .groups"],
    ["a group manager", { groups: [GROUP.replace("Groups", "GroupManagers")] }, "argument-invalid .groups[0]"],
    ["a bare group name", { groups: ["api"] }, "reference-invalid .groups[0]"],
    ["no groups", { groups: [] }, "argument-missing .groups"],
    ["a firewall without a port", { port: undefined }, "argument-missing .port"],
    ["a port out of range", { port: 70000 }, "argument-invalid .port"],
  ] as any) {
    it(`refuses ${name}`, () => assertRefused({ kind, backend }, expected.replace(" .", " backends.api.")));
  }
});
