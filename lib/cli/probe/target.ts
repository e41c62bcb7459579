import { isIP, isIPv6 } from "node:net";
import { domainToASCII } from "node:url";
import { UsageError } from "../command";

/** Where to connect, and what to ask for. */
export interface Target {
  host: string;
  port: number;
  /** The name that the server's certificate must have. */
  serverName: string;
  /** The value of `Host` or `:authority`. */
  authority: string;
  path: string;
  /** The service whose health is asked for, or "" for the whole server. Absent for HTTPS. */
  grpcService?: string;
}

export interface TargetOptions {
  serverName?: string;
  path?: string;
  grpc?: boolean;
  grpcService?: string;
}

export function parseTarget(address: string, options: TargetOptions): Target {
  // Not quoted, because a URL may hold a password.
  if (/[/@]/.test(address)) throw new UsageError("address: It is a URL. Pass HOST:PORT, and any path as --path.");
  const [, bracketed, plain, portText = "443"] = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/.exec(address) ?? [];
  const host = bracketed && isIPv6(bracketed) ? bracketed : toHost(plain);
  const port = Number(portText);
  if (!host || port < 1 || port > 65535) {
    throw new UsageError(
      `address: ${JSON.stringify(address)} is not HOST:PORT. Write it like api.example.com:443 or [2001:db8::1]:443.`,
    );
  }

  const serverName = options.serverName === undefined ? host : toHost(options.serverName);
  if (!serverName) throw new UsageError("--server-name: It is not a host name. Pass one without a scheme or a port.");
  const { path = "/", grpcService = options.grpc ? "" : undefined } = options;
  if (!/^\/[!-~]*$/.test(path)) {
    throw new UsageError("--path: It is not a path. Begin it with /, and percent-encode spaces and accents.");
  }
  if (grpcService && !/^[\w./-]{1,1000}$/.test(grpcService)) {
    throw new UsageError("--grpc-service: It is not a service name. Pass one like payments.v1.Payments.");
  }
  const authority = (isIPv6(serverName) ? `[${serverName}]` : serverName) + (port === 443 ? "" : `:${port}`);
  return { host, port, serverName, authority, path, grpcService };
}

function toHost(text = ""): string | undefined {
  if (isIP(text)) return text;
  const name = /[\s/\\:?#]/.test(text) ? "" : domainToASCII(text).replace(/\.$/, "");
  // URL parsing would take 10.0.1, or a port by itself, for an IP address.
  return /^[\w-]+(\.[\w-]+)*$/.test(name) && !isIP(name) ? name : undefined;
}
