import * as compute from "@pulumi/gcp/compute";
import type * as pulumi from "@pulumi/pulumi";
import type { Children } from "../../component/children";
import { childName } from "../../component/names";
import { atMostOne, exactlyOne } from "../../component/shape";
import { compareText, sortedEntries, sortedSet } from "../../component/sorting";
import type { Report } from "../../findings";
import type { RouteArgs } from "./args";
import { type Context, type Created, createScoped, reportUnsupported } from "./context";
import type { Headers } from "./headers";

const ANY_HOST = "*";
const MAX_WEIGHTED_BACKENDS = 10;

interface Route extends Pick<RouteArgs, "backend" | "weights"> {
  /** Without a final slash, so empty for every path. */
  path: string;
}

export interface Routing {
  defaultBackend: string;
  /** Each host's own routes, by path. */
  byHost: Map<string, Map<string, Route>>;
}

export function planRouting(context: Context): Routing {
  const { args, report } = context;
  const names = Object.keys(args.backends);
  const { defaultBackend = names[0] ?? "", routes = [] } = args;
  if (names.length === 0) report.at("backends").add("argument-missing", "It needs at least one backend.");
  else judgeBackendName(defaultBackend, context, report.at("defaultBackend"));
  if (names.length > 1 && args.defaultBackend === undefined) {
    report
      .at("defaultBackend")
      .add("argument-missing", "With several backends, one must take the requests that match no route.");
  }

  const byHost = new Map<string, Map<string, Route>>();
  routes.forEach((each, index) => {
    const route = checkRoute(each, context, report.at("routes", index));
    for (const host of sortedSet(each.hosts ?? [ANY_HOST])) {
      const paths = byHost.get(host) ?? new Map<string, Route>();
      if (paths.has(route.path)) {
        report
          .at("routes", index)
          .add("route-duplicate", `Another route has the host ${host} and the path ${route.path || "/"}.`);
      }
      byHost.set(host, paths.set(route.path, route));
    }
  });
  return { defaultBackend, byHost };
}

function judgeBackendName(name: string, { args }: Context, report: Report): void {
  if (Object.hasOwn(args.backends, name)) return;
  report.add(
    "backend-unknown",
    `There is no backend "${name}"; there are ${Object.keys(args.backends).sort().join(", ")}.`,
  );
}

function checkRoute(route: RouteArgs, context: Context, report: Report): Route {
  const { backend, weights, grpcService, pathPrefix = "" } = route;
  exactlyOne(route, ["backend", "weights"], report);
  atMostOne(route, ["pathPrefix", "grpcService"], report);
  if (weights && !context.kind.advanced) reportUnsupported(context, "weights", report.at("weights"));
  if (Object.keys(weights ?? {}).length > MAX_WEIGHTED_BACKENDS) {
    report.at("weights").add("limit-exceeded", `A route splits between at most ${MAX_WEIGHTED_BACKENDS} backends.`);
  }
  if (weights && !Object.values(weights).some((weight) => weight > 0)) {
    report.at("weights").add("argument-invalid", "At least one weight must be above 0.");
  }
  for (const name of backend === undefined ? Object.keys(weights ?? {}) : [backend]) {
    const about = backend === undefined ? report.at("weights", name) : report.at("backend");
    judgeBackendName(name, context, about);
    const { groups, groupKind, protocol = "HTTPS" } = context.args.backends[name] ?? {};
    if (grpcService && groups && groupKind !== "serverless-neg" && protocol !== "HTTP2" && protocol !== "H2C") {
      about.add("route-needs-http2", `gRPC needs HTTP/2, but the backend "${name}" speaks ${protocol}.`);
    }
  }
  return { backend, weights, path: grpcService ? `/${grpcService}` : pathPrefix.replace(/\/+$/, "") };
}

/** Google picks one host rule and looks no further, so a host also gets the routes of the patterns that cover it. */
function routesOf(host: string, { byHost }: Routing): Route[] {
  const labels = host.split(".");
  const wildcards = labels.slice(1).map((_, index) => ["*", ...labels.slice(index + 1)].join("."));
  const routes = new Map<string, Route>();
  for (const pattern of [host, ...wildcards, ANY_HOST]) {
    for (const [path, route] of byHost.get(pattern) ?? []) if (!routes.has(path)) routes.set(path, route);
  }
  return [...routes.values()].sort((a, b) => b.path.length - a.path.length || compareText(a.path, b.path));
}

export function createUrlMap(
  routing: Routing,
  serviceIds: Record<string, pulumi.Input<string>>,
  headers: Headers,
  context: Context,
  children: Children,
): Created {
  const defaultService = serviceIds[routing.defaultBackend];
  const hosts = [...routing.byHost.keys()].sort();
  const matcherName = (host: string): string => (host === ANY_HOST ? "any" : childName("host", host));

  const hostRules = hosts.map((host) => ({
    // gRPC clients put the port in their authority, and every kind but classic matches on it.
    hosts: host === ANY_HOST || !context.kind.advanced ? [host] : [host, `${host}:443`],
    pathMatcher: matcherName(host),
  }));
  const pathMatchers = hosts.map((host) => ({
    name: matcherName(host),
    defaultService,
    routeRules: routesOf(host, routing).map(({ path, backend, weights = {} }, index) => {
      const weightedBackendServices = sortedEntries(weights).map(([name, weight]) => ({
        backendService: serviceIds[name]!,
        weight,
      }));
      return {
        priority: index + 1,
        matchRules: [{ prefixMatch: `${path}/` }, ...(path ? [{ fullPathMatch: path }] : [])],
        ...(backend === undefined ? { routeAction: { weightedBackendServices } } : { service: serviceIds[backend] }),
      };
    }),
  }));
  return createScoped(context, children, [compute.URLMap, compute.RegionUrlMap], [], {
    defaultService,
    ...headers.urlMap,
    ...(hosts.length > 0 && { hostRules, pathMatchers }),
  });
}
