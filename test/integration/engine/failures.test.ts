import assert from "node:assert/strict";
import { Call, TestStack } from "../../support/engine";
import { safeUpdate, watchedUp } from "../../support/engine/safe-update";
import { HOST, pki, serviceProgram } from "../../support/engine/service";
import { makeCa, makeClient, makeServer } from "../../support/pki";

const STEPS = [
  "create BackendAuthenticationConfig",
  "create Certificate",
  "create ServerTlsPolicy",
  "create TrustConfig",
  "delete BackendAuthenticationConfig",
  "delete Certificate",
  "delete ServerTlsPolicy",
  "delete TrustConfig",
  "update BackendService",
  "update Certificate",
  "update TargetHttpsProxy",
  "update TrustConfig",
];

const stepOf = ({ op, kind }: Call) => `${op} ${kind}`;

describe("a rotation that the provider fails", () => {
  let stack: TestStack;
  let generation = 0;

  /** Everything rotates at once: both trust configs, the policy and both certificates. */
  function nextRotation() {
    const [server, client] = [makeServer(HOST, pki.intermediate), makeClient("load-balancer", pki.intermediate)];
    const program = serviceProgram({
      clientsName: `clients-${++generation}`,
      backendMtls: { trustAnchors: [pki.root.pem, makeCa("extra").pem], clientCertificate: client.pair },
      loadBalancer: { serverCertificates: [server.pair] },
    });
    return { program, certificates: [server.pem, client.pem].sort() };
  }

  const heldCertificates = () =>
    stack.cloud
      .all("Certificate")
      .map(({ props }) => props.selfManaged.pemCertificate)
      .sort();

  before(async () => {
    stack = await TestStack.create();
    await stack.up(nextRotation().program);
  });
  after(() => stack.close());

  it("has exactly the steps that are failed below", async () => {
    const { calls } = await safeUpdate(stack, nextRotation().program);
    assert.deepEqual(calls.map(stepOf).sort(), STEPS);
  });

  /** Leaves the old and the new policy side by side. */
  async function failAtTheProxy() {
    stack.cloud.failWhen = (call) => stepOf(call) === "update TargetHttpsProxy";
    await watchedUp(stack, nextRotation().program, { expectFailure: true }).finally(() => delete stack.cloud.failWhen);
    assert.equal(stack.cloud.all("ServerTlsPolicy").length, 2);
  }

  it("is rolled back by the previous program", async () => {
    const { program, certificates } = nextRotation();
    await stack.up(program);
    await failAtTheProxy();
    await safeUpdate(stack, program);
    assert.deepEqual(heldCertificates(), certificates);
    assert.equal(stack.cloud.all("ServerTlsPolicy").length, 1);
  });

  for (const step of STEPS) {
    it(`keeps serving when "${step}" fails, and the next update finishes it`, async () => {
      const { cloud } = stack;
      const count = cloud.all().length;
      const { program, certificates } = nextRotation();

      cloud.failWhen = (call) => stepOf(call) === step;
      const failed = await watchedUp(stack, program, { expectFailure: true }).finally(() => delete cloud.failWhen);
      assert.match(failed.text, /injected failure/);

      await safeUpdate(stack, program);
      assert.deepEqual(heldCertificates(), certificates);
      assert.equal(cloud.all().length, count, "nothing is left behind");
    });
  }

  it("can be destroyed halfway", async () => {
    await failAtTheProxy();
    await stack.destroy();
    assert.deepEqual(stack.cloud.all(), []);
  });
});
