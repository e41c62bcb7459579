import assert from "node:assert/strict";
import { BackendArgs, BackendMtlsArgs } from "pulumi-gcp-mtls";
import { withStack } from "../../support/engine";
import { HOST, pki, Service, serviceProgram } from "../../support/engine/service";
import { httpsEcho, httpsGet, startGrpcBackend, startHttpsBackend } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { Issued, makeCa, makeServer } from "../../support/pki";

const caller = callerWith(pki.client);

for (const kind of ["global-external", "regional-external"] as const) {
  describe(`the backends of a ${kind} load balancer`, () => {
    const { keep, serve } = servers();

    /** Which of these servers get a request, each being a backend behind its own path. */
    async function reached(certificates: Record<string, Issued>, backendMtls: BackendMtlsArgs) {
      const requested: string[] = [];
      const endpoints: Record<string, number> = {};
      for (const [name, { pair }] of Object.entries(certificates)) {
        const server = startHttpsBackend({ ...BACKEND, ...pair }, (_, response) => {
          requested.push(name);
          response.end();
        });
        endpoints[name] = (await keep(server)).port;
      }
      const names = Object.keys(certificates);
      const backends = Object.fromEntries(names.map((name) => [name, {}]));
      const routes = names.map((backend) => ({ pathPrefix: `/${backend}`, backend }));
      const { port, health } = await serve({ kind, backendMtls, backends, loadBalancer: { routes } }, endpoints);
      assert.ok(Object.values(await health()).every(Boolean), "only the certificates tell the servers apart");
      for (const name of names) await httpsGet(port, caller, `/${name}`);
      return requested;
    }

    it("get no traffic with the wrong name or CA", async () => {
      const certificates = {
        api: pki.server,
        misnamed: makeServer("other.example.com", pki.intermediate),
        foreign: makeServer(HOST, makeCa("intermediate", makeCa("root"))),
      };
      assert.deepEqual(await reached(certificates, {}), ["api"]);
    });

    it("must have one of the alternative names, once those are given", async () => {
      const uris = ["spiffe://example.com/ns/prod/sa/api"];
      const certificates = { api: pki.server, workload: makeServer("pod.example.com", pki.intermediate, { uris }) };
      assert.deepEqual(await reached(certificates, { subjectAltNames: { uris } }), ["workload"]);
    });
  });

  describe(`probes of a ${kind} load balancer, which carry no client certificate`, () => {
    const { keep, serve } = servers();

    it("pass with the default health check, and on a port of their own", async () => {
      const open = await keep(startHttpsBackend(pki.server.pair));
      const [api, web] = [await keep(startGrpcBackend(BACKEND)), await keep(startHttpsBackend(BACKEND))];
      const plain = await keep(startGrpcBackend(BACKEND));
      const secure = await keep(startGrpcBackend({ ...BACKEND, healthTls: true }));
      const backends: Record<string, BackendArgs> = {
        api: { port: api.port },
        web: { port: web.port, healthCheck: { port: open.port, path: "/healthz" } },
        plain: { port: plain.port, healthCheck: { type: "GRPC", port: plain.healthPort } },
        secure: { port: secure.port, healthCheck: { port: secure.healthPort, grpcService: "echo.v1.Echo" } },
      };
      const routes = Object.keys(backends).map((backend) => ({ pathPrefix: `/${backend}`, backend }));
      const endpoints = { api: api.port, web: web.port, plain: plain.port, secure: secure.port };
      const { port, health } = await serve({ kind, backends, loadBalancer: { routes } }, endpoints);
      assert.deepEqual(await health(), Object.fromEntries(Object.values(endpoints).map((each) => [each, true])));
      assert.equal((await httpsEcho(port, caller, "/web")).peerSubject, "CN=load-balancer");
    });

    it("fail with the health checks that a preview refuses", async () => {
      const [api, echo] = [await keep(startHttpsBackend(BACKEND)), await keep(startGrpcBackend(BACKEND))];
      const service = (waive: string[]): Service => ({
        kind,
        backends: { api: { healthCheck: { type: "HTTPS" } }, echo: { healthCheck: { type: "GRPC_WITH_TLS" } } },
        loadBalancer: { routes: [{ grpcService: "echo.v1.Echo", backend: "echo" }], waive },
      });
      const { text } = await withStack((stack) => stack.preview(serviceProgram(service([])), { expectFailure: true }));
      assert.match(text, /The HTTPS probe is aimed at the serving port/);
      assert.match(text, /The GRPC_WITH_TLS probe is aimed at the serving port/);

      const waived = service(["health-check-needs-certificate"]);
      const { port, health } = await serve(waived, { api: api.port, echo: echo.port });
      assert.deepEqual(await health(), { [api.port]: false, [echo.port]: false });
      assert.equal((await httpsGet(port, caller)).status, 503);
    });
  });
}
