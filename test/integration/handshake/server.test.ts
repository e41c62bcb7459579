import { credentials, status } from "@grpc/grpc-js";
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { promisify } from "node:util";
import { pki } from "../../support/engine/service";
import { grpcSay } from "../../support/handshake";
import { echoServer } from "../../support/handshake/backends";
import { BACKEND, callerWith } from "../../support/handshake/fixture";
import { scratchDirectory } from "../../support/scratch";
import { ROOT } from "../../support/tools";

const SERVER = path.join(ROOT, "examples/gke-grpc/server/server.js");

function environment(): Record<string, string> {
  const directory = scratchDirectory();
  const files = {
    TLS_CERT_FILE: BACKEND.certificate,
    TLS_KEY_FILE: BACKEND.privateKey,
    TLS_CLIENT_CA_FILE: BACKEND.clientCa!,
  };
  for (const [name, pem] of Object.entries(files)) writeFileSync(path.join(directory, name), pem);
  const paths = Object.keys(files).map((name) => [name, path.join(directory, name)]);
  return { ...Object.fromEntries(paths), PORT: "0", HEALTH_PORT: "0" };
}

describe("the example's gRPC server, run as its container runs it", () => {
  it("serves clients with a certificate, answers only health checks without one, and stops on SIGTERM", async () => {
    const server = spawn(process.execPath, [SERVER], { env: environment(), stdio: ["ignore", "pipe", "inherit"] });
    const exit = once(server, "exit");
    try {
      const [port, healthPort] = String(await once(server.stdout, "data"))
        .match(/\d+/g)!
        .map(Number);
      assert.equal((await grpcSay(port!, callerWith(pki.client))).peerSubject, "CN=billing");
      await assert.rejects(grpcSay(port!, callerWith()), { code: status.UNAVAILABLE });

      const call = (Client: any, method: string) => {
        const client = new Client(`ipv4:127.0.0.1:${healthPort}`, credentials.createInsecure());
        return promisify(client[method].bind(client))({}).finally(() => client.close());
      };
      assert.deepEqual(await call(echoServer.Health, "check"), { status: "SERVING" });
      await assert.rejects(call(echoServer.Echo, "say"), { code: status.UNIMPLEMENTED });
    } finally {
      server.kill("SIGTERM");
    }
    assert.deepEqual(await exit, [0, null]);
  });

  it("does not start without its clients' CAs", () => {
    const env = { ...environment(), TLS_CLIENT_CA_FILE: "" };
    const { status: code, stderr } = spawnSync(process.execPath, [SERVER], { env, encoding: "utf8" });
    assert.equal(code, 1);
    assert.match(stderr, /the CAs of its clients/);
  });
});
