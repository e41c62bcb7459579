import assert from "node:assert/strict";
import { withStack } from "../../support/engine";
import { watchedUp } from "../../support/engine/safe-update";
import { HOST, pki, Service, serviceProgram } from "../../support/engine/service";
import { admits, httpsGet, startHttpsBackend, startLoadBalancer } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { makeCa, makeClient, makeServer } from "../../support/pki";

const root = makeCa("next root");
const intermediate = makeCa("next intermediate", root);

const OLD = { trustAnchors: [pki.root.pem], intermediateCas: [pki.intermediate.pem] };
const BOTH = { trustAnchors: [pki.root.pem, root.pem], intermediateCas: [pki.intermediate.pem, intermediate.pem] };
const NEW = { trustAnchors: [root.pem], intermediateCas: [intermediate.pem] };

describe("a root rollover", () => {
  const { keep } = servers();

  for (const kind of ["global-external", "regional-external"] as const) {
    it(`admits the right clients after each of its three deployments, on a ${kind} load balancer`, () =>
      withStack(async (stack) => {
        const api = (await keep(startHttpsBackend(BACKEND))).port;
        // The old client sends its intermediate, so that only the missing root can keep it out.
        const clients = [callerWith(pki.client, pki.intermediate), callerWith(makeClient("billing", intermediate))];
        const admitted = [];
        for (const trust of [OLD, BOTH, NEW]) {
          await watchedUp(stack, serviceProgram({ kind, clients: trust }));
          const { port } = await keep(startLoadBalancer(stack.cloud, { api }));
          admitted.push(await Promise.all(clients.map((caller) => admits(port, caller))));
        }
        assert.deepEqual(admitted, [
          [true, false],
          [true, true],
          [false, true],
        ]);
      }));
  }

  it("reaches the right backends after each deployment", () =>
    withStack(async (stack) => {
      const clientCa = [...BOTH.trustAnchors, ...BOTH.intermediateCas].join("");
      const endpoints = {
        api: (await keep(startHttpsBackend({ ...BACKEND, clientCa }))).port,
        next: (await keep(startHttpsBackend({ ...makeServer(HOST, intermediate).pair, clientCa }))).port,
      };
      const moved = { clientCertificate: makeClient("load-balancer", intermediate).pair };
      const statuses = [];
      for (const backendMtls of [OLD, { ...BOTH, ...moved }, { ...NEW, ...moved }]) {
        const routes = [{ pathPrefix: "/next", backend: "next" }];
        const service: Service = { backendMtls, backends: { api: {}, next: {} }, loadBalancer: { routes } };
        await watchedUp(stack, serviceProgram(service));
        const { port } = await keep(startLoadBalancer(stack.cloud, endpoints));
        const status = async (path: string) => (await httpsGet(port, callerWith(pki.client), path)).status;
        statuses.push([await status("/"), await status("/next")]);
      }
      assert.deepEqual(statuses, [
        [200, 503],
        [200, 200],
        [503, 200],
      ]);
    }));
});
