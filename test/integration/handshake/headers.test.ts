import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { KINDS, pki, Service } from "../../support/engine/service";
import { Caller, grpcSay, httpsEcho, startGrpcBackend, startHttpsBackend } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { makeCa, makeClient } from "../../support/pki";

const SPIFFE_ID = "spiffe://example.com/ns/prod/sa/billing";
const SUFFIXES = [
  ...["present", "chain-verified", "error", "hash", "serial-number", "spiffe", "uri-sans", "dnsname-sans"],
  ...["valid-not-before", "valid-not-after", "issuer-dn", "subject-dn", "leaf", "chain"],
];

/** The caller, claiming a value of its own for every identity header. */
const forging = (caller: Caller, prefix = "x-client-cert-"): Caller => ({
  ...caller,
  headers: Object.fromEntries(SUFFIXES.map((suffix) => [prefix + suffix, "forged"])),
});

/** The identity headers that have a value, without their prefix. */
const identityIn = ({ headers }: { headers: Record<string, string> }, prefix = "x-client-cert-") =>
  Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) =>
      name.startsWith(prefix) && value ? [[name.slice(prefix.length), value]] : [],
    ),
  );

describe("identity headers", () => {
  const { keep, serve } = servers();

  async function start(service: Service) {
    // The classic kind has no certificate to present.
    const backend = await keep(startHttpsBackend(service.kind === "classic" ? pki.server.pair : BACKEND));
    return (await serve(service, { api: backend.port })).port;
  }

  for (const kind of KINDS) {
    it(`of a ${kind} load balancer name the caller, and a forged one does not arrive`, async () => {
      const identity = identityIn(await httpsEcho(await start({ kind }), forging(callerWith(pki.client))));
      assert.doesNotMatch(JSON.stringify(identity), /forged/);
      assert.equal(identity.spiffe, SPIFFE_ID);
      assert.equal(`${identity.hash}=`, createHash("sha256").update(pki.client.certificate.der).digest("base64"));
    });
  }

  it("arrive as gRPC metadata, where a forged one does not either", async () => {
    const { port } = await serve({}, { api: (await keep(startGrpcBackend(BACKEND))).port });
    const identity = identityIn(await grpcSay(port, forging(callerWith(pki.client))));
    assert.doesNotMatch(JSON.stringify(identity), /forged/);
    assert.equal(identity.spiffe, SPIFFE_ID);
  });

  for (const kind of ["regional-external", "classic"] as const) {
    it(`in permissive mode tell a ${kind} backend the result, whichever fields are chosen`, async () => {
      const prefix = "x-caller-";
      const port = await start({
        kind,
        clientAuth: { mode: "permissive" },
        loadBalancer: { identityHeaders: { prefix, fields: ["spiffe_id"] } },
      });
      const seen = async (caller: Caller) => identityIn(await httpsEcho(port, forging(caller, prefix)), prefix);
      const stranger = makeClient("billing", makeCa("elsewhere"), { uris: [SPIFFE_ID] });

      assert.deepEqual(await seen(callerWith(pki.client)), {
        present: "true",
        "chain-verified": "true",
        spiffe: SPIFFE_ID,
      });
      assert.deepEqual(await seen(callerWith(stranger)), {
        present: "true",
        "chain-verified": "false",
        error: "client_cert_validation_failed",
      });
      assert.deepEqual(await seen(callerWith()), {
        present: "false",
        "chain-verified": "false",
        error: "client_cert_not_provided",
      });
    });
  }
});
