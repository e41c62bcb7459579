import { attempt } from "../../pki/asn1";
import type { Exchange, Response } from "./exchange";
import { servingStatus } from "./grpc-health";
import type { Target } from "./target";

/** What one connection says about one client. */
export interface Outcome {
  outcome: "admitted" | "refused" | "outage" | "server-untrusted";
  detail: string;
  tlsVersion?: string;
  httpStatus?: number;
  grpcStatus?: number;
}

type Reading = [outcome: Outcome["outcome"], detail: string];

/** How Google refuses a client. A failing server does the same. */
export const CLOSED = "connection closed without an answer";

/** The alerts about a client's certificate. TLS 1.2 has no `certificate required`, and says `handshake failure`. */
const REFUSING_ALERT = /certificate|unknown ca|access denied|decrypt error|handshake failure/;
const NGINX_REFUSAL = /No required SSL certificate was sent|The SSL certificate error/;

const NETWORK_ERRORS: Record<string, string> = {
  ECONNREFUSED: "nothing listens on the port",
  ENOTFOUND: "the name does not resolve",
  EAI_AGAIN: "the name server does not answer",
  EHOSTUNREACH: "no route to the host",
  ENETUNREACH: "no route to the network",
};

const TIMEOUTS: Record<Exchange["stage"], string> = {
  connecting: "timed out while connecting",
  handshake: "timed out in the TLS handshake",
  offered: "timed out waiting for an answer",
};

const GRPC_STATUSES = (
  "OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED " +
  "RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS UNAUTHENTICATED"
).split(" ");

export function interpret(seen: Exchange, { grpcService }: Target): Outcome {
  const { response, tlsVersion } = seen;
  const grpcHeader = grpcService === undefined ? undefined : response?.headers["grpc-status"];
  const grpcStatus = grpcHeader === undefined ? undefined : Number(grpcHeader);
  let reading: Reading;
  if (!response) reading = readFailure(seen);
  else if (grpcStatus !== undefined && response.status === 200) reading = readGrpc(grpcStatus, response, grpcService!);
  else reading = readHttp(response, grpcService);
  return { outcome: reading[0], detail: reading[1], tlsVersion, httpStatus: response?.status, grpcStatus };
}

function readFailure({ stage, error, serverUntrusted }: Exchange): Reading {
  const { code = "", message = "" } = error ?? {};
  if (serverUntrusted) return ["server-untrusted", message.slice(0, 300).replace(/\s+/g, " ").trim()];
  if (code === "ETIMEDOUT") return ["outage", TIMEOUTS[stage]];

  const alert = /alert ([a-z ]+)/.exec(message)?.[1]?.trim();
  const closed = code === "ECONNRESET" || code === "EPIPE";
  // Until the client has had its turn, nothing that happens can be about its certificate.
  if (stage === "offered" && alert && REFUSING_ALERT.test(alert)) return ["refused", `TLS alert: ${alert}`];
  if (stage === "offered" && closed) return ["refused", CLOSED];
  if (alert) return ["outage", `TLS alert: ${alert}`];
  if (closed) return ["outage", "connection closed before the server asked for a certificate"];
  if (/wrong version number|packet length too long/.test(message)) return ["outage", "the port does not speak TLS"];
  return ["outage", NETWORK_ERRORS[code] ?? (message.split("\n")[0] || code)];
}

function readHttp({ status, body }: Response, grpcService: string | undefined): Reading {
  const http = `HTTP ${status}`;
  const page = status === 400 && NGINX_REFUSAL.exec(body.toString("latin1"))?.[0];
  if (page) return ["refused", `${http}: ${page}`];
  if (status === 403 || status === 495 || status === 496) return ["refused", http];
  if (status === 421) return ["outage", `${http}: the server does not serve this name`];
  if (status >= 500) return ["outage", `${http}: past the handshake, but the backend fails`];
  if (grpcService === undefined || status === 400 || status === 401) return ["admitted", http];
  return status === 404 ? withoutHealth(http, grpcService) : ["outage", `${http} without a gRPC status`];
}

function readGrpc(status: number, { headers, body }: Response, service: string): Reading {
  const name = GRPC_STATUSES[status] ?? `status ${status}`;
  if (name === "OK") {
    const health = servingStatus(body);
    return [health === "SERVING" ? "admitted" : "outage", `gRPC health ${health}`];
  }
  const said = String(headers["grpc-message"] ?? "");
  const message = (attempt(() => decodeURIComponent(said)) ?? said).slice(0, 200).replace(/\s+/g, " ");
  const detail = `gRPC ${name}${message && `: ${message}`}`;
  if (name === "PERMISSION_DENIED" || name === "UNAUTHENTICATED") return ["refused", detail];
  return name === "UNIMPLEMENTED" ? withoutHealth(`gRPC ${name}`, service) : ["outage", detail];
}

/** The client got in, which is enough unless a service's health was asked for. */
const withoutHealth = (answer: string, service: string): Reading => [
  service ? "outage" : "admitted",
  `${answer}: no health service is routed here`,
];
