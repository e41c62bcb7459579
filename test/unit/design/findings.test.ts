import assert from "node:assert/strict";
import { Provider } from "@pulumi/gcp/provider";
import * as pulumi from "@pulumi/pulumi";
import fc from "fast-check";
import { MtlsLoadBalancer, TrustConfig } from "../../../lib";
import { childName } from "../../../lib/component/names";
import { runProgram, UNKNOWN } from "../../../lib/testing";
import { daysFromNow, makeCa } from "../../support/pki";
import { codes, deploy, found, KINDS, loadBalancer, NEG, pki } from "../../support/programs";

const expired = makeCa("old", undefined, { notAfter: daysFromNow(-1) });
const unknown = (value) => new pulumi.CustomResource("test:index:Source", "source").id.apply(() => value);

describe("rule 1: safe unless told otherwise", () => {
  for (const kind of Object.keys(KINDS)) {
    it(`${kind} rejects invalid clients, speaks TLS 1.2 or later and has no port 80`, async () => {
      const values = async (overrides) => {
        const inputs = (await deploy({ kind, ...overrides })).resources.map((resource) => resource.inputs);
        return inputs
          .flatMap((each) => each.mtlsPolicy?.clientValidationMode ?? each.minTlsVersion ?? each.portRange ?? [])
          .sort();
      };
      assert.deepEqual(await values({}), ["443", "REJECT_INVALID", "TLS_1_2"]);
      assert.deepEqual(await values({ clientAuth: { mode: "permissive" }, httpRedirect: true }), [
        "443",
        "80",
        "ALLOW_INVALID_OR_MISSING_CLIENT_CERT",
        "TLS_1_2",
      ]);
    });
  }

  it("does not let a misspelt restriction pass unnoticed", async () => {
    assert.deepEqual(found(await deploy({ clientAuth: { alow: { commonNames: ["a"] } } })), [
      "argument-unknown clientAuth.alow",
    ]);
  });
});

describe("rule 2: findings", () => {
  it("reports the problems of every component at once, plain or secret, and creates nothing", async () => {
    const result = await runProgram(() => {
      const trustConfig = new TrustConfig("clients", { trustAnchors: [pki.client.pem, pulumi.secret("ca.pem")] });
      const { backendServiceIds } = new MtlsLoadBalancer("api", {
        serverCertificates: [{ certificate: pki.server.pem, privateKey: pulumi.secret(pki.client.keyPem) }],
        clientAuth: { trustConfig },
        backends: { api: { backendServiceId: "api" } },
      });
      return { backendServiceIds };
    });
    assert.deepEqual(found(result), [
      "ca-required trustAnchors[0]",
      "input-is-path trustAnchors[1]",
      "key-mismatch serverCertificates[0].privateKey",
      "reference-invalid backends.api.backendServiceId",
    ]);
    assert.deepEqual(
      result.resources.filter(({ custom }) => custom),
      [],
    );
  });

  it("raises one error that has each path, subject, remedy and code", async () => {
    let failure;
    await runProgram(async () => {
      const { trustConfigId } = new TrustConfig("clients", { trustAnchors: [expired.pem, "ca.pem"] });
      failure = await pulumi.isSecret(trustConfigId).catch((error) => error);
    });
    assert.ok(pulumi.InputPropertiesError.isInstance(failure) && pulumi.RunError.isInstance(failure));
    assert.deepEqual(
      failure.errors.map(({ propertyPath }) => propertyPath),
      ["trustAnchors[1]", "trustAnchors[0]"],
    );
    assert.match(failure.message, /^TrustConfig "clients" has 2 problems:/);
    assert.match(
      failure.message,
      /trustAnchors\[0\]: "CN=old": It expired on \S+\. Renew it\. \[certificate-expired\]/,
    );
  });

  it("lets a finding be waived by its code, and shows the waiver in the diff", async () => {
    const result = await runProgram(
      () => void new TrustConfig("t", { trustAnchors: [expired.pem], waive: ["certificate-expired"] }),
    );
    assert.deepEqual(
      [result.findings, result.one("gcp-mtls:index:TrustConfig").inputs.waive],
      [[], ["certificate-expired"]],
    );
    assert.ok(result.one("TrustConfig").id);
  });

  for (const [overrides, remedy] of [
    [{ clientAuth: { trustConfig: "projects/p/locations/global/trustConfigs/t" } }, /Pass a TrustConfig itself/],
    [{ backend: { mtls: { sni: "a.b" } } }, /Pass a BackendMtls itself/],
    [{ backend: { protocol: "GRPC" } }, /gRPC is HTTP2/],
  ] as any) {
    it(`advises ${remedy}`, async () => assert.match((await deploy(overrides)).findings[0].remedy, remedy));
  }

  it("blames a zone in place of a region once", async () => {
    const result = await deploy({ kind: "regional-external", region: "us-central1-a" });
    assert.deepEqual(found(result), ["argument-invalid region"]);
  });

  it("deploys the successor of an expired root", async () => {
    const result = await runProgram(() => void new TrustConfig("t", { trustAnchors: [expired.pem, pki.root.pem] }));
    assert.deepEqual([result.ok, codes(result)], [true, ["ca-out-of-date"]]);
  });

  it("names an Output of the wrong type, and an Output where the resources depend on the value", async () => {
    assert.deepEqual(found(await runProgram(() => void new TrustConfig("t", { trustAnchors: [unknown(7) as any] }))), [
      "argument-invalid trustAnchors[0]",
    ]);
    const result = await runProgram(() => void loadBalancer({ routes: pulumi.output([]) }));
    assert.match(result.findings[0].message, /must be a plain value/);
  });
});

describe("rule 3: unknown values", () => {
  it("checks the known certificates beside an unknown one", async () => {
    const program = () => void new TrustConfig("t", { trustAnchors: [unknown(pki.root.pem), pki.client.pem] });
    assert.deepEqual(found(await runProgram(program, { mode: "preview" })), ["ca-required trustAnchors[1]"]);
  });

  it("keeps the policy known while the certificates of an existing trust config are not", async () => {
    const id = "projects/example-project/locations/global/trustConfigs/t";
    const result = await runProgram(
      () =>
        void loadBalancer({
          clientAuth: { trustConfig: new TrustConfig("t", { trustAnchors: [unknown(pki.root.pem)] }) },
        }),
      { mode: "preview", outputs: ({ name }) => (name === "t" ? { id } : undefined) },
    );
    assert.equal(result.one("TrustConfig", "t").inputs.trustStores, UNKNOWN);
    assert.match(result.one("ServerTlsPolicy").inputs.mtlsPolicy.clientValidationTrustConfig, /^projects\/\d+\//);
    const { tlsSettings } = result.one("BackendService").inputs;
    assert.deepEqual(tlsSettings, { authenticationConfig: UNKNOWN, sni: "api.example.com" });
  });
});

describe("rule 5: no diff without a change", () => {
  const inputs = ({ resources }) => Object.fromEntries(resources.map(({ urn, inputs }) => [urn, inputs]));

  it("ignores the order and grouping of CAs", async () => {
    const [a, b, c] = [pki.root.pem, makeCa("second").pem, pki.intermediate.pem];
    const run = async (args) => inputs(await runProgram(() => void new TrustConfig("t", args)));
    assert.deepEqual(await run({ bundles: [c + b, a] }), await run({ trustAnchors: [a + b], intermediateCas: [c] }));
  });

  it("ignores the order and spelling of links", async () => {
    const other = `${NEG}-2`;
    const respelt = [`//compute.googleapis.com/${other}`, `https://www.googleapis.com/compute/v1/${NEG}`, NEG];
    assert.deepEqual(
      inputs(await deploy({ backend: { groups: respelt } })),
      inputs(await deploy({ backend: { groups: [NEG, other] } })),
    );
  });
});

describe("rule 7: Pulumi's conventions", () => {
  const regional = { kind: "regional-external", region: undefined };

  it("takes the region from the configuration, or from its zone", async () => {
    for (const config of [{ "gcp:region": "us-central1" }, { "gcp:zone": "us-central1-f" }] as any) {
      assert.equal((await deploy(regional, { config })).one("ServerTlsPolicy").inputs.location, "us-central1");
    }
  });

  it("prefers an explicit provider's region, and an argument's project", async () => {
    const result = await runProgram(
      () =>
        void new MtlsLoadBalancer(
          "api",
          {
            ...KINDS["regional-external"],
            ...(regional as object),
            project: "chosen",
            serverCertificates: [pki.server.pair],
            clientAuth: { trustConfig: { trustConfigId: "projects/1/locations/asia-east1/trustConfigs/t" } },
            backends: { api: { cloudRun: { service: "api", regions: ["asia-east1"] } } },
          },
          { providers: [new Provider("gcp", { project: "providers", region: "asia-east1" })] },
        ),
      { config: { "gcp:region": "us-central1" } },
    );
    const ids = result.resources.filter(({ type }) => type.startsWith("gcp:")).map(({ id }) => id);
    assert.equal(ids.length, 9);
    for (const id of ids) assert.match(id, /^projects\/chosen\/\w+\/asia-east1\//);
  });

  it("names children validly and distinctly, whatever the parts", () => {
    const parts = fc.array(fc.oneof(fc.string({ unit: "binary" }), fc.stringMatching(/^[ab-]{0,4}$/)), {
      minLength: 1,
      maxLength: 3,
    });
    const seen = new Map();
    fc.assert(
      fc.property(parts, ([name, ...keys]) => {
        const child = childName(name, ...keys);
        assert.match(child, /^[a-z]([-a-z0-9]{0,53}[a-z0-9])?$/);
        assert.deepEqual(seen.get(child) ?? [name, ...keys], [name, ...keys]);
        seen.set(child, [name, ...keys]);
      }),
      { seed: 7, numRuns: 5000 },
    );
  });

  it("keeps the stored form of names", () => {
    assert.deepEqual(
      [childName("api", "web"), childName("My API", "*.example.com")],
      ["api--web", "my-api-example-com-5d7cee82"],
    );
  });
});
