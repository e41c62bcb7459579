import * as gcp from "@pulumi/gcp";
import * as pulumi from "@pulumi/pulumi";
import assert from "node:assert/strict";
import { Program, TestStack } from "../../support/engine";
import { declareService, pki, Service, serviceProgram } from "../../support/engine/service";

const later = <T>(value: T) => pulumi.output(Promise.resolve(value));
const rejected = () =>
  later("").apply((): string => {
    throw new Error("the secret store is closed");
  });

const CASES: Record<string, [message: RegExp, service: () => Service]> = {
  "a plain value": [/ca-required/, () => ({ clients: { trustAnchors: [pki.client.pem] } })],
  "an Output": [/ca-required/, () => ({ clients: { trustAnchors: [later(pki.client.pem)] } })],
  "a secret Output of the backend's": [
    /key-mismatch/,
    () => ({ backendMtls: { clientCertificate: { ...pki.client.pair, privateKey: pulumi.secret(pki.root.keyPem) } } }),
  ],
  "the load balancer's own arguments": [/backend-unknown/, () => ({ loadBalancer: { defaultBackend: "typo" } })],
  "a value of the wrong type": [/trustAnchors/, () => ({ clients: { trustAnchors: 7 as never } })],
  "an Output of the wrong type": [/trustAnchors/, () => ({ clients: { trustAnchors: later(7) as never } })],
  "a CA that fails to load": [/the secret store is closed/, () => ({ clients: { trustAnchors: [rejected()] } })],
  "a key that fails to load": [
    /the secret store is closed/,
    () => ({ loadBalancer: { serverCertificates: [{ certificate: pki.server.pem, privateKey: rejected() }] } }),
  ],
};

/** The service, a resource that waits for it, and an output that waits for that resource. */
const withDependents = (service: () => Service) => () => {
  const { clients, backendMtls, loadBalancer } = declareService(service());
  const record = { managedZone: "example", name: "api.example.com.", type: "A", rrdatas: [loadBalancer.ipAddress] };
  const { id } = new gcp.dns.RecordSet("api", record, { dependsOn: [clients, backendMtls!, loadBalancer] });
  return { id };
};

// A program that hangs runs into the test's time limit.
describe("a failing check ends an inline program", () => {
  let stack: TestStack;
  before(async () => {
    stack = await TestStack.create();
    await stack.up(serviceProgram());
  });
  after(() => stack.close());

  const assertStops = async (program: Program, message: RegExp, args?: string[]) => {
    const { text, calls } = await stack.up(program, { expectFailure: true, args });
    assert.match(text, message);
    assert.deepEqual(
      calls.map(({ op, kind }) => `${op} ${kind}`),
      [],
    );
  };

  for (const [title, [message, service]] of Object.entries(CASES)) {
    it(`for ${title}, and nothing that is deployed changes`, async () => {
      assert.match((await stack.preview(withDependents(service), { expectFailure: true })).text, message);
      // With nothing waiting for the components, the program itself seems to end well.
      await assertStops(() => void declareService(service()), message);
    });
  }

  it("also with --continue-on-error or --target", async () => {
    const [message, service] = CASES["a plain value"]!;
    await assertStops(withDependents(service), message, ["--continue-on-error"]);
    await assertStops(serviceProgram(service), message, ["--target", "**gcp-mtls:index:**"]);
  });

  it("and reports the problems of every component", async () => {
    const program = serviceProgram({
      clients: { trustAnchors: [pki.client.pem] },
      loadBalancer: { serverCertificates: [pki.client.pair] },
    });
    const errors = (await stack.preview(program, { expectFailure: true })).logs("error").join();
    assert.match(errors, /TrustConfig "clients"[^]*ca-required/);
    assert.match(errors, /MtlsLoadBalancer "api"[^]*leaf-usage-missing/);
  });
});
