import assert from "node:assert/strict";
import { BackendMtls, MtlsLoadBalancer, TrustConfig } from "../../../lib";
import { withStack } from "../../support/engine";
import { negId, pki } from "../../support/engine/service";
import { makeClient } from "../../support/pki";

describe("backend settings that are unknown as a whole", () => {
  const program = (clientCertificate) => () => {
    const trust = { trustAnchors: [pki.root.pem] };
    const { tlsSettings } = new BackendMtls("api", { ...trust, clientCertificate, sni: "api.example.com" });
    new MtlsLoadBalancer("api", {
      serverCertificates: [pki.server.pair],
      clientAuth: { trustConfig: new TrustConfig("clients", trust) },
      backends: { api: { groups: [negId("api")], mtls: { tlsSettings: tlsSettings.apply((settings) => settings) } } },
    });
  };

  it("preview as an update of the backend service, not as its replacement", () =>
    withStack(async (stack) => {
      await stack.up(program(pki.loadBalancer.pair));
      const { steps } = await stack.preview(program(makeClient("renewed", pki.intermediate).pair));
      assert.deepEqual(
        steps.filter(({ urn }) => urn.includes(":BackendService::")).map(({ op }) => op),
        ["update"],
      );
    }));
});
