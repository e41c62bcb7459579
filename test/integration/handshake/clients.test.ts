import { status } from "@grpc/grpc-js";
import assert from "node:assert/strict";
import { pki } from "../../support/engine/service";
import { admits, grpcChat, grpcSay, httpsEcho, startGrpcBackend, startHttpsBackend } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { daysFromNow, makeCa, makeClient } from "../../support/pki";

const second = makeCa("second intermediate", pki.intermediate);
const allowlisted = makeClient("legacy");
const lookalikeRoot = makeCa("root");
const lookalike = makeCa("intermediate", lookalikeRoot);

const ADMITTED = {
  "a good client": callerWith(pki.client),
  "a client two intermediates deep": callerWith(makeClient("deep", second), second),
  "an allowlisted self-signed client": callerWith(allowlisted),
};
const REFUSED = {
  "a client with no certificate": callerWith(),
  "a stranger": callerWith(makeClient("billing", makeCa("elsewhere"))),
  "an expired client": callerWith(makeClient("billing", pki.intermediate, { notAfter: daysFromNow(-1) })),
  "a client of a lookalike CA": callerWith(makeClient("billing", lookalike), lookalike, lookalikeRoot),
  "a self-signed client with an allowlisted one's name": callerWith(makeClient("legacy")),
};

for (const kind of ["global-external", "regional-internal"] as const) {
  describe(`handshakes with a ${kind} load balancer`, () => {
    const { keep, serve } = servers();
    const ports = { loadBalancer: 0, https: 0, grpc: 0 };

    before(async () => {
      // The backends trust a CA of the load balancer's own, or every client could call them directly.
      const loadBalancerCa = makeCa("load balancers");
      const backend = { ...BACKEND, clientCa: loadBalancerCa.pem };
      ports.https = (await keep(startHttpsBackend(backend))).port;
      ports.grpc = (await keep(startGrpcBackend(backend))).port;
      const service = {
        kind,
        clients: { allowlistedCertificates: [allowlisted.pem] },
        backendMtls: { clientCertificate: makeClient("load-balancer", loadBalancerCa).pair },
        backends: { api: { protocol: "HTTPS" as const }, echo: {} },
        loadBalancer: { routes: [{ grpcService: "echo.v1.Echo", backend: "echo" }] },
      };
      ports.loadBalancer = (await serve(service, { api: ports.https, echo: ports.grpc })).port;
    });

    for (const [title, caller] of Object.entries(ADMITTED)) {
      it(`admits ${title}, over HTTPS and in unary and streaming calls`, async () => {
        const { headers } = await httpsEcho(ports.loadBalancer, caller);
        assert.equal(headers["x-client-cert-chain-verified"], "true");
        assert.equal((await grpcSay(ports.loadBalancer, caller, "ping")).message, "ping");
        const replies = await grpcChat(ports.loadBalancer, caller, ["one", "two", "three"]);
        assert.deepEqual(
          replies.map(({ message }) => message),
          ["one", "two", "three"],
        );
      });
    }

    for (const [title, caller] of Object.entries(REFUSED)) {
      it(`refuses ${title}`, async () => {
        assert.equal(await admits(ports.loadBalancer, caller), false);
        await assert.rejects(grpcSay(ports.loadBalancer, caller), { code: status.UNAVAILABLE });
      });
    }

    it("leaves no way around it: the backends refuse a caller that goes straight to them", async () => {
      for (const caller of [callerWith(), callerWith(pki.client, pki.intermediate)]) {
        assert.equal(await admits(ports.https, caller), false);
        await assert.rejects(grpcSay(ports.grpc, caller), { code: status.UNAVAILABLE });
      }
    });

    it("presents its own certificate to the backends", async () => {
      assert.equal((await httpsEcho(ports.loadBalancer, callerWith(pki.client))).peerSubject, "CN=load-balancer");
      assert.equal((await grpcSay(ports.loadBalancer, callerWith(pki.client))).peerSubject, "CN=load-balancer");
    });

    it("speaks TLS 1.2, and nothing older", async () => {
      const upTo = (maxVersion: "TLSv1.1" | "TLSv1.2") =>
        admits(ports.loadBalancer, callerWith(pki.client), { minVersion: "TLSv1", maxVersion });
      assert.equal(await upTo("TLSv1.2"), true);
      assert.equal(await upTo("TLSv1.1"), false);
    });
  });
}
