import { atMostOne } from "../component/shape";
import { compareText } from "../component/sorting";
import type { Report } from "../findings";
import type { BackendProtocol } from "../gcp/load-balancer/backend-args";
import { reportUnverifiedBackend } from "../gcp/backend-rules";
import { LONGEST_STREAM_SECONDS } from "../gcp/load-balancer/backend-plan";
import { isTlsProtocol } from "../gcp/load-balancer/probe";
import type { ServiceRouteArgs } from "./args";

/** A route with its defaults filled in. */
export interface Route<Args extends ServiceRouteArgs = ServiceRouteArgs> {
  args: Args;
  report: Report;
  /** Without a final slash, unless it is `/`. It is the route's key. */
  path: string;
  protocol: BackendProtocol;
  /** Whether the pods speak HTTP/2, as gRPC needs. */
  http2: boolean;
  tls: boolean;
  timeoutSeconds: number;
}

/** Returns the routes in the order of their paths. */
export function planRoutes<Args extends ServiceRouteArgs>(
  { routes, backendMtls }: { routes: Args[]; backendMtls?: object },
  report: Report,
): Route<Args>[] {
  const planned = routes.map((args, index) => planRoute(args, backendMtls !== undefined, report.at("routes", index)));
  const paths = new Set<string>();
  for (const { path, report: about } of planned) {
    if (paths.has(path)) about.add("route-duplicate", `Another route has the path ${path}.`);
    paths.add(path);
  }
  if (backendMtls && planned.length > 0 && !planned.some(({ tls }) => tls)) {
    report.at("backendMtls").add("argument-ignored", "The `protocol` of every route is plaintext.");
  }
  return planned.sort((a, b) => compareText(a.path, b.path));
}

function planRoute<Args extends ServiceRouteArgs>(args: Args, verified: boolean, report: Report): Route<Args> {
  atMostOne(args, ["grpcService", "pathPrefix"], report);
  const { grpcService, pathPrefix } = args;
  const [grpc, rest]: BackendProtocol[] = verified ? ["HTTP2", "HTTPS"] : ["H2C", "HTTP"];
  const protocol = args.protocol ?? (pathPrefix === undefined ? grpc! : rest!);
  const [http2, tls] = [protocol === "HTTP2" || protocol === "H2C", isTlsProtocol(protocol)];

  if (grpcService && !http2) {
    report.at("protocol").add("route-needs-http2", `gRPC needs HTTP/2, but the pods speak ${protocol}.`);
  }
  if (!tls || !verified) reportUnverifiedBackend(protocol, report);
  const path = grpcService ? `/${grpcService}` : pathPrefix?.replace(/\/$/, "") || "/";
  const timeoutSeconds = args.timeoutSeconds ?? (http2 ? LONGEST_STREAM_SECONDS : 30);
  return { args, report, path, protocol, http2, tls, timeoutSeconds };
}
