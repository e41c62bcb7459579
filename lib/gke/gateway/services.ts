// GKE attaches probes, timeouts and backend TLS to a Service, not to a route, and takes one policy of each kind.
import { isDeepStrictEqual } from "node:util";
import type * as pulumi from "@pulumi/pulumi";
import type { HealthCheckArgs } from "../../gcp/load-balancer/backend-args";
import { LONGEST_STREAM_SECONDS } from "../../gcp/load-balancer/backend-plan";
import { planProbe, type Probe, probeBlock, probeTiming } from "../../gcp/load-balancer/probe";
import type { Objects } from "../objects";
import type { Route } from "../routes";
import type { GatewayRouteArgs } from "./args";
import type { BackendMtls } from "./backend-mtls";
import { type Context, GATEWAY_API, gkePolicy } from "./context";

export type GatewayRoute = Route<GatewayRouteArgs>;

export interface ServicePlan {
  key: string;
  name: pulumi.Input<string>;
  routes: GatewayRoute[];
  tls: boolean;
  probe: Probe;
}

export function planServices(routes: GatewayRoute[], context: Context): ServicePlan[] {
  // A name that is an Output cannot key a child, so the first of its routes does.
  const groups = new Map<pulumi.Input<string>, GatewayRoute[]>();
  for (const route of routes) groups.set(route.args.service, [...(groups.get(route.args.service) ?? []), route]);
  const services = [...groups].map(([name, own]) => ({
    key: typeof name === "string" ? name : own[0]!.path,
    name,
    routes: own,
    tls: own[0]!.tls,
    probe: checkService(own, context),
  }));

  context.checks.run([...groups.keys()], (names) =>
    names.forEach((name, index) => {
      if (names.indexOf(name) === index) return;
      const message = `Another route names ${name} through another value. Pass one Output, or a plain string, to both.`;
      services[index]!.routes[0]!.report.at("service").add("gateway-service-conflict", message);
    }),
  );
  return services;
}

function checkService(routes: GatewayRoute[], { args, kind, checks }: Context): Probe {
  const probed = routes.find((route) => route.args.healthCheck) ?? routes[0]!;
  const { healthCheck = {} } = probed.args;
  for (const route of routes) {
    const { report } = route;
    if (route.tls !== probed.tls) {
      report.at("protocol").add("gateway-service-conflict", "Routes to this Service mix TLS and plaintext.");
    }
    checks.run([route.args.healthCheck ?? healthCheck, healthCheck], ([own, shared]) => {
      if (isDeepStrictEqual(own, shared)) return;
      report.at("healthCheck").add("gateway-service-conflict", "Another route gives this Service another probe.");
    });
    if (!kind.regional && route.timeoutSeconds > LONGEST_STREAM_SECONDS) {
      const message = `A global Gateway ends a response after ${LONGEST_STREAM_SECONDS} seconds.`;
      report.at("timeoutSeconds").add("limit-exceeded", message);
    }
  }

  const report = probed.report.at("healthCheck");
  if (healthCheck.type === "GRPC_WITH_TLS") {
    report.at("type").add("argument-invalid", "A Gateway has no such probe. Use GRPC on a plaintext port, or TCP.");
  }
  const type: HealthCheckArgs["type"] =
    healthCheck.type ?? (healthCheck.grpcService === undefined ? undefined : "GRPC");
  const demandsCertificate = probed.tls && args.backendMtls?.clientCertificate !== undefined;
  const serving = { protocol: probed.protocol, port: probed.args.port, demandsCertificate };
  return planProbe({ ...healthCheck, type }, serving, checks, report);
}

export function createServicePolicies(
  { key, name, routes, tls, probe }: ServicePlan,
  backendMtls: BackendMtls | undefined,
  objects: Objects,
): pulumi.Resource[] {
  const targetRef = { group: "", kind: "Service", name };
  const health = { ...probeTiming(probe), config: { type: probe.type, ...probeBlock(probe) } };
  const backend = {
    timeoutSec: Math.max(...routes.map(({ timeoutSeconds }) => timeoutSeconds)),
    connectionDraining: { drainingTimeoutSec: 300 },
    // Refused certificates appear only in these logs. The rate is in millionths.
    logging: { enabled: true, sampleRate: 1_000_000 },
  };
  const policies = [
    gkePolicy("HealthCheckPolicy", { targetRef, default: health }),
    gkePolicy("GCPBackendPolicy", { targetRef, default: backend }),
  ];
  if (tls && backendMtls) {
    const spec = { targetRefs: [targetRef], ...backendMtls.policy };
    policies.push({ apiVersion: GATEWAY_API, kind: "BackendTLSPolicy", spec });
  }
  return policies.map((policy) => objects.custom([key], policy));
}
