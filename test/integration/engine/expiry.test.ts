import assert from "node:assert/strict";
import { mock } from "node:test";
import { CertificateAuthority, IssuedCertificate } from "pulumi-gcp-mtls";
import { withStack } from "../../support/engine";
import { safeUpdate } from "../../support/engine/safe-update";
import { HOST, pki, serviceProgram } from "../../support/engine/service";
import { daysFromNow, makeCa } from "../../support/pki";

/** Moves the clock of the inline program and of the stand-ins, which all run in this process. */
const skipDays = (days: number) => mock.timers.enable({ apis: ["Date"], now: daysFromNow(days) });

describe("as certificates expire", () => {
  afterEach(() => mock.timers.reset());

  it("running the program is refused, but a plain destroy removes everything", () =>
    withStack(async (stack) => {
      await stack.up(serviceProgram());
      skipDays(400);
      assert.match((await stack.preview(serviceProgram(), { expectFailure: true })).text, /certificate-expired/);
      await stack.destroy(serviceProgram(), { expectFailure: true });
      await stack.destroy();
      assert.deepEqual(stack.cloud.all(), []);
    }));

  it("an expired root does not block the update that adds its successor", () =>
    withStack(async (stack) => {
      const old = makeCa("old root", undefined, { notAfter: daysFromNow(100) });
      await stack.up(serviceProgram({ clients: { trustAnchors: [old.pem], intermediateCas: [] } }));
      skipDays(101);
      const result = await safeUpdate(stack, serviceProgram({ clients: { trustAnchors: [old.pem, pki.root.pem] } }));
      assert.deepEqual(result.changes, ["update TrustConfig"]);
      assert.match(result.logs("warning").join(), /ca-out-of-date/);
    }));

  for (const [when, days] of [
    ["inside its renewal window", 25],
    ["that has expired", 40],
  ] as const) {
    it(`an update renews an issued certificate ${when}`, () =>
      withStack(async (stack) => {
        const program = serviceProgram(() => {
          const issuer = new CertificateAuthority("ca", { commonName: "Acme root" });
          const terms = { issuer, commonName: HOST, dnsNames: [HOST], validityDays: 30 };
          return {
            loadBalancer: { serverCertificates: [new IssuedCertificate("api", { ...terms, usage: "server" })] },
          };
        });
        await stack.up(program);
        skipDays(days);
        const expected = ["replace LocallySignedCert", "update Certificate"];
        assert.deepEqual((await stack.preview(program)).changes, expected);
        assert.deepEqual((await safeUpdate(stack, program)).changes, expected);
      }));
  }
});
