import assert from "node:assert/strict";
import * as pulumi from "@pulumi/pulumi";
import { pickCas } from "../../../examples/service-platform/ca-store";
import { runProgram } from "../../../lib/testing";
import { runExample } from "../../../scripts/examples";

describe("the service platform example", () => {
  it("gives each entrance its own CAs, mode and headers, and clears the other's", async () => {
    const result = await runExample("service-platform");
    const entrance = (name) => {
      const { requestHeadersToAdds, requestHeadersToRemoves } = result.one("URLMap", name).inputs.headerAction;
      return [
        Object.values<any>(result.one("gcp-mtls:index:TrustConfig", name).inputs.clients)
          .map(({ subject }) => subject)
          .sort(),
        result.one("ServerTlsPolicy", name).inputs.mtlsPolicy.clientValidationMode,
        requestHeadersToAdds.find(({ headerValue }) => headerValue === "{client_cert_leaf}").headerName,
        requestHeadersToRemoves.find((header) => header.endsWith("Leaf")),
        result.one("BackendService", `${name}--run`).inputs.backends.length,
      ];
    };
    assert.deepEqual(entrance("orders-external"), [
      ["CN=Sample partner issuing CA", "CN=Sample partner root"],
      "REJECT_INVALID",
      "X-Partner-Leaf",
      "X-Internal-Leaf",
      2,
    ]);
    assert.deepEqual(entrance("orders-internal"), [
      ["CN=Sample platform root"],
      "ALLOW_INVALID_OR_MISSING_CLIENT_CERT",
      "X-Internal-Leaf",
      "X-Partner-Leaf",
      2,
    ]);
  });

  it("lists the names in the store when one is not there", async () => {
    const pick = (json) => runProgram(() => ({ cas: pickCas(pulumi.secret(json), ["partner"], "trustAnchors") }));
    await assert.rejects(pick('{"b": "", "a": ""}'), /trustAnchors: the CA store has no partner\. Choose from: a, b\./);
    await assert.rejects(pick("top secret"), { message: /^The CA store is not a JSON object/ });
  });
});
