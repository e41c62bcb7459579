import assert from "node:assert/strict";
import { GrpcIngressNginx, type GrpcIngressNginxArgs } from "../../../lib";
import { runProgram } from "../../../lib/testing";
import { HOST, pki } from "../../support/engine/service";

export const CLIENT_CAS = { trustAnchors: [pki.root.pem], intermediateCas: [pki.intermediate.pem] };

/** What `GrpcIngressNginx` registers for the Service `grpc`, and for `web` under `/web`. */
export async function ingress(clientAuth: GrpcIngressNginxArgs["clientAuth"]) {
  const { ok, findings, resources } = await runProgram(() => {
    new GrpcIngressNginx("api", {
      namespace: "api",
      host: HOST,
      serverCertificate: pki.server.pair,
      clientAuth,
      routes: [
        { grpcService: "echo.v1.Echo", service: "grpc", port: 50051 },
        { grpcService: "grpc.health.v1.Health", service: "grpc", port: 50051 },
        { pathPrefix: "/web", service: "web", port: 8080 },
      ],
    });
  });
  assert.ok(ok, JSON.stringify(findings));
  return resources;
}
