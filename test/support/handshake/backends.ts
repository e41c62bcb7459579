import { X509Certificate } from "node:crypto";
import { createSecureServer, Http2ServerRequest, Http2ServerResponse } from "node:http2";
import { TLSSocket } from "node:tls";
import { listen, Running } from "./listen";

export interface BackendOptions {
  /** The server's certificate, followed by its intermediates. */
  certificate: string;
  privateKey: string;
  /** The CAs of the clients that may connect. Without it, the HTTPS backend asks for no certificate. */
  clientCa?: string;
  /** What replies call this server. */
  name?: string;
}

/** What a backend says about a request. */
export interface Echo {
  server: string;
  peerSubject: string;
  headers: Record<string, string>;
}

type Handler = (request: Http2ServerRequest, response: Http2ServerResponse) => void;

/** An HTTP/1.1 and HTTP/2 server. Unless given a handler, it answers with an `Echo` in JSON. */
export function startHttpsBackend(options: BackendOptions, handler?: Handler): Promise<Running> {
  const { certificate: cert, privateKey: key, clientCa: ca, name = "https" } = options;
  const echo: Handler = ({ socket, headers }, response) => {
    const { raw } = (socket as TLSSocket).getPeerCertificate();
    const peerSubject = raw ? new X509Certificate(raw).subject.replaceAll("\n", ", ") : "";
    response.end(JSON.stringify({ server: name, peerSubject, headers }));
  };
  const demand = Boolean(ca);
  return listen(
    createSecureServer(
      { cert, key, ca, requestCert: demand, rejectUnauthorized: demand, allowHTTP1: true },
      handler ?? echo,
    ),
  );
}

export const echoServer = require("../../../examples/gke-grpc/server/server");

/** The gRPC server of the GKE example. */
export const startGrpcBackend = (
  options: BackendOptions & { healthTls?: boolean },
): Promise<Running & { healthPort: number }> => echoServer.start({ name: "grpc", ...options, port: 0, healthPort: 0 });
