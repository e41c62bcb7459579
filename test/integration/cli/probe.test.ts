import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { HOST, pki } from "../../support/engine/service";
import { listen, type Running, startGrpcBackend, startHttpsBackend } from "../../support/handshake";
import { echoServer } from "../../support/handshake/backends";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";
import { LOOPBACK } from "../../support/handshake/listen";
import { startNginx } from "../../support/nginx";
import { type Issued, makeCa, makeClient } from "../../support/pki";
import { ROOT } from "../../support/tools";
import { file, runJson } from "../../unit/cli/run";
import { CLIENT_CAS, ingress } from "../identity/ingress";

const stranger = makeClient("billing", makeCa("other"));
const intern = makeClient("intern", pki.intermediate);
const allow = { commonNames: ["billing"] };

const commandLine = ({ port }: Running, { pem, keyPem }: Issued, flags: string[]) => [
  ...["probe", `${LOOPBACK}:${port}`, "--cert", file(pem + keyPem), "--ca", file(callerWith().ca)],
  ...["--server-name", HOST, "--timeout", "120", ...flags],
];

async function probe(proxy: Running, client: Issued, ...flags: string[]) {
  const { code, result, calls } = await runJson(...commandLine(proxy, client, flags));
  return { answer: `${code} ${result}`, ...calls };
}

describe("gcp-mtls probe against the load balancer on Envoy", () => {
  const { keep, serve } = servers();
  const strict: Record<string, Running> = {};
  let web: Running;
  before(async () => {
    web = await keep(startHttpsBackend(BACKEND));
    strict.HTTPS = await serve({ clientAuth: { allow } }, { api: web.port });
    strict.gRPC = await serve({ clientAuth: { allow } }, { api: (await keep(startGrpcBackend(BACKEND))).port });
  });

  for (const [protocol, flags, detail] of [
    ["HTTPS", [], "HTTP 200"],
    ["gRPC", ["--grpc"], "gRPC health SERVING"],
  ] as const) {
    it(`confirms strict mode over ${protocol}`, async () => {
      const { answer, client } = await probe(strict[protocol]!, pki.client, ...flags);
      assert.deepEqual([answer, client.tlsVersion, client.detail], ["0 enforced", "TLSv1.3", detail]);
    });

    it(`sees an untrusted client and an unlisted one refused over ${protocol}`, async () => {
      assert.equal((await probe(strict[protocol]!, stranger, ...flags)).answer, "1 client-refused");
      const { answer, client } = await probe(strict[protocol]!, intern, ...flags);
      assert.deepEqual([answer, /403|PERMISSION_DENIED/.test(client.detail)], ["1 client-refused", true]);
    });
  }

  it("fails permissive mode, and tells an outage when the backend goes", async () => {
    const permissive = await serve({ clientAuth: { mode: "permissive" } }, { api: web.port });
    assert.equal((await probe(permissive, pki.client)).answer, "1 not-enforced");
    await web.stop();
    const { answer, noCertificate } = await probe(strict.HTTPS!, pki.client);
    assert.deepEqual([answer, noCertificate.outcome], ["3 outage", "refused"]);
  });
});

describe("gcp-mtls probe against nginx", () => {
  const { keep } = servers();
  const services = { web: 0, grpc: 0 };
  let strict: Running;
  before(async () => {
    services.web = (await keep(listen(createServer((_, response) => response.end())))).port;
    services.grpc = (await keep<Running>(echoServer.start({ plaintext: true, port: 0, healthPort: 0 }))).port;
    strict = await keep(startNginx(await ingress({ ...CLIENT_CAS, allow }), { services }));
  });

  for (const flags of [
    ["--path", "/web"],
    ["--grpc-service", "echo.v1.Echo"],
  ]) {
    it(`reads its refusals with ${flags.join(" ")}`, async () => {
      const { answer, noCertificate, throwAway } = await probe(strict, pki.client, ...flags);
      assert.deepEqual(
        [answer, noCertificate.detail, throwAway.detail],
        ["0 enforced", "HTTP 400: No required SSL certificate was sent", "HTTP 400: The SSL certificate error"],
      );
      for (const refused of [stranger, intern])
        assert.equal((await probe(strict, refused, ...flags)).answer, "1 client-refused");
    });
  }

  it("fails permissive mode", async () => {
    const permissive = await keep(startNginx(await ingress({ ...CLIENT_CAS, mode: "permissive" }), { services }));
    const { answer, noCertificate, throwAway } = await probe(permissive, pki.client, "--grpc");
    assert.deepEqual([answer, noCertificate.outcome, throwAway.outcome], ["1 not-enforced", "admitted", "refused"]);
  });

  it("waits, as a process, for a backend to come up, and then ends by itself", async () => {
    let up = false;
    const late = await keep(listen(createServer(({ socket }, response) => (up ? response.end() : socket.destroy()))));
    const nginx = await keep(startNginx(await ingress(CLIENT_CAS), { services: { web: late.port } }));
    const args = commandLine(nginx, pki.client, ["--path", "/web", "--wait", "120"]);
    const child = spawn(process.execPath, ["-r", "ts-node/register", "lib/cli/main.ts", ...args], { cwd: ROOT });
    const [out, closed] = [text(child.stdout), once(child, "close")];
    const [progress] = await once(child.stderr, "data");
    up = true;
    assert.match(String(progress), /^Waiting, .*outage \(client: HTTP 502/);
    assert.deepEqual(await closed, [0, null]);
    assert.match(await out, /admits the client, and refuses the others/);
  });
});
