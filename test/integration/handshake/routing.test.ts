import assert from "node:assert/strict";
import { pki } from "../../support/engine/service";
import { httpsEcho, httpsGet, startHttpsBackend } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { Issued, makeCa, makeClient, makeServer } from "../../support/pki";

const ADMIN = "admin.example.com";

for (const kind of ["global-external", "classic", "regional-external"] as const) {
  describe(`routes of a ${kind} load balancer`, () => {
    const { keep, serve } = servers();
    const adminCertificate = makeServer(ADMIN, pki.intermediate);
    const weighted = kind !== "classic";
    let port: number;

    const to = (host: string) => ({ ...callerWith(pki.client), host });
    const answering = async (host: string, path: string) => (await httpsEcho(port, to(host), path)).server;

    before(async () => {
      const endpoints: Record<string, number> = {};
      for (const name of ["api", "v1", "reports", "admin"]) {
        endpoints[name] = (await keep(startHttpsBackend({ ...(weighted ? BACKEND : pki.server.pair), name }))).port;
      }
      const routes = [
        { pathPrefix: "/v1", backend: "v1" },
        { pathPrefix: "/v1/reports", backend: "reports" },
        { hosts: [ADMIN], backend: "admin" },
        ...(weighted ? [{ pathPrefix: "/split", weights: { v1: 1, reports: 1, admin: 0 } }] : []),
      ];
      const serverCertificates = [{ ...adminCertificate.pair, hosts: [ADMIN] }, pki.server.pair];
      const backends = { api: {}, v1: {}, reports: {}, admin: {} };
      ({ port } = await serve({ kind, backends, loadBalancer: { routes, serverCertificates } }, endpoints));
    });

    it("take the longest path, in whole segments", async () => {
      const expected = { "/": "api", "/v1": "v1", "/v1/a": "v1", "/v10": "api", "/v1/reports/7": "reports" };
      for (const [path, server] of Object.entries(expected)) {
        assert.equal(await answering("api.example.com", path), server, path);
      }
    });

    it("give a host its own backend and certificate", async () => {
      assert.equal(await answering(ADMIN, "/"), "admin");
      const { serverSerial } = await httpsGet(port, to(ADMIN));
      assert.equal(serverSerial, adminCertificate.certificate.x509.serialNumber);
    });

    if (weighted) {
      it("split by weight", async () => {
        const seen = new Set<string>();
        for (let request = 0; request < 40; request++) seen.add(await answering("api.example.com", "/split"));
        assert.deepEqual(seen, new Set(["v1", "reports"]));
      });
    }
  });
}

for (const kind of ["global-external", "regional-internal"] as const) {
  describe(`allow and deny lists of a ${kind} load balancer`, () => {
    const { keep, serve } = servers();
    const spiffeId = "spiffe://example.com/ns/prod/sa/billing";
    const client = (name: string, names = {}) => makeClient(name, pki.intermediate, names);

    it("admit exactly the callers that are allowed and not denied, also in permissive mode", async () => {
      const clientAuth = {
        mode: "permissive" as const,
        allow: { spiffeIds: [spiffeId], dnsNames: ["search.example.com"], commonNames: ["batch"] },
        deny: { commonNames: ["retired"] },
      };
      const { port } = await serve({ kind, clientAuth }, { api: (await keep(startHttpsBackend(BACKEND))).port });
      const cases: [string, Issued | undefined, number][] = [
        ["by SPIFFE id", client("a", { uris: [spiffeId] }), 200],
        ["by DNS name", client("b", { dnsNames: ["search.example.com"] }), 200],
        ["by common name", client("batch"), 200],
        ["not listed", client("c"), 403],
        ["a longer id", client("d", { uris: [`${spiffeId}-test`] }), 403],
        ["a listed name of another type", client("search.example.com"), 403],
        ["allowed and denied", client("retired", { uris: [spiffeId] }), 403],
        ["a stranger with a listed name", makeClient("batch", makeCa("elsewhere")), 403],
        ["no certificate", undefined, 403],
      ];
      for (const [title, certificate, status] of cases) {
        assert.equal((await httpsGet(port, callerWith(certificate))).status, status, title);
      }
    });
  });
}
