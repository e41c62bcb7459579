import * as compute from "@pulumi/gcp/compute";
import type * as pulumi from "@pulumi/pulumi";
import { derive, ifKnown } from "../../component/checks";
import type { Children } from "../../component/children";
import { sortedSet } from "../../component/sorting";
import type { CloudRunArgs } from "./backend-args";
import { type BackendPlan, LONGEST_STREAM_SECONDS } from "./backend-plan";
import { type Context, type Created, createScoped } from "./context";
import { balanced } from "./groups";
import type { Headers } from "./headers";
import { type Probe, probeBlock, probeTiming, SERVED_WITHOUT_CERTIFICATE } from "./probe";

/** Returns the backend service's id. */
export function createBackend(
  plan: BackendPlan,
  headers: Headers,
  context: Context,
  children: Children,
): pulumi.Input<string> {
  if (plan.existingId !== undefined) return plan.existingId;
  const { key, args, protocol, groupKind, tlsSettings } = plan;
  const groups = args.cloudRun ? createCloudRunGroups(key, args.cloudRun, context, children) : plan.groups!;
  const streams = protocol === "HTTP2" || protocol === "H2C";
  const timing =
    groupKind === "serverless-neg"
      ? { connectionDrainingTimeoutSec: 0 }
      : {
          // The timeout spans a whole response, so the default of 30 seconds would cut a stream.
          timeoutSec: args.timeoutSeconds ?? (streams ? LONGEST_STREAM_SECONDS : 30),
          connectionDrainingTimeoutSec: args.drainingSeconds ?? 300,
        };

  const service = createScoped(
    context,
    children,
    [compute.BackendService, compute.RegionBackendService],
    [key],
    {
      loadBalancingScheme: context.kind.scheme,
      protocol,
      portName: args.portName,
      backends: derive(groups, (links) => links.map((link) => balanced(link, { ...args, groupKind }))),
      healthChecks: plan.probe && createHealthCheck(key, plan.probe, context, children).id,
      tlsSettings,
      securityPolicy: plan.securityPolicy,
      // The provider does not send a rate of 0, and Google then logs everything.
      logConfig: args.logSampleRate === 0 ? { enable: false } : { enable: true, sampleRate: args.logSampleRate ?? 1 },
      ...timing,
      ...headers.backendService,
    },
    // Google fixes a workload identity when it creates the service, and the provider may not know.
    // Settings that are unknown as a whole, as they are from other languages, must not preview as a replacement.
    { replacementTrigger: ifKnown(tlsSettings?.identity).then((identity) => identity ?? "no workload identity") },
  );
  return service.id;
}

function createCloudRunGroups(
  key: string,
  { service, regions, tag }: CloudRunArgs,
  context: Context,
  children: Children,
): pulumi.Output<string>[] {
  return sortedSet(regions).map((region) => {
    const inputs = {
      project: context.args.project,
      region,
      networkEndpointType: "SERVERLESS",
      cloudRun: { service, tag },
    };
    return children.create(compute.RegionNetworkEndpointGroup, [key, region], inputs).id;
  });
}

function createHealthCheck(key: string, probe: Probe, context: Context, children: Children): Created {
  return createScoped(context, children, [compute.HealthCheck, compute.RegionHealthCheck], [key], {
    ...probeBlock(probe),
    description: probe.servedWithoutCertificate ? SERVED_WITHOUT_CERTIFICATE : undefined,
    ...probeTiming(probe),
  });
}
