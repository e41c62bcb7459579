import * as compute from "@pulumi/gcp/compute";
import type * as pulumi from "@pulumi/pulumi";
import { derive } from "../../component/checks";
import type { Children } from "../../component/children";
import { atMostOne, given } from "../../component/shape";
import { sortedSet } from "../../component/sorting";
import { canonicalLink } from "../links";
import type { BackendPlan } from "./backend-plan";
import type { Context } from "./context";
import type { Frontend } from "./frontends";
import { hasEndpoints } from "./groups";
import { isEdge } from "./kinds";

/** Where probes come from, and the traffic of the kinds at Google's edge. */
export const GOOGLE_RANGES = ["130.211.0.0/22", "35.191.0.0/16"];

export interface FirewallRule {
  keys: string[];
  sourceRanges: pulumi.Input<string>[];
  ports: pulumi.Input<number>[];
}

export function planFirewall(
  backends: BackendPlan[],
  frontends: Frontend[],
  { args, kind, report }: Context,
): FirewallRule[] {
  const about = report.at("firewall");
  // Hybrid endpoints are outside the VPC, and so beyond its firewall.
  const machines = backends.filter(
    ({ groups, groupKind }) => groups && hasEndpoints(groupKind) && groupKind !== "hybrid-neg",
  );
  if (machines.length === 0) {
    if (args.firewall) about.add("argument-ignored", "No backend has endpoints in the VPC.");
    return [];
  }
  if (!args.firewall) {
    about.add("firewall-absent", "No rule lets the load balancer and its probes reach the backends.");
    return [];
  }

  atMostOne(args.firewall, ["targetTags", "targetServiceAccounts"], about);
  if (given(args.firewall, "targetTags", "targetServiceAccounts").length === 0) {
    about.add("firewall-untargeted", "The rules open these ports on every machine in the network.");
  }
  if ((args.firewall.network ?? args.network) === undefined)
    about.at("network").add("argument-missing", "The rules need it.");
  for (const { key, args: backend } of machines) {
    if (backend.port === undefined) report.at("backends", key, "port").add("argument-missing", "`firewall` needs it.");
  }

  const serving = machines.map((backend) => backend.args.port!);
  const probed = machines.map((backend) => backend.probe?.port ?? backend.args.port!);
  if (isEdge(kind)) return [{ keys: ["google"], sourceRanges: GOOGLE_RANGES, ports: [...serving, ...probed] }];
  return [
    { keys: ["google"], sourceRanges: GOOGLE_RANGES, ports: probed },
    {
      keys: ["proxies"],
      sourceRanges: frontends.flatMap((each) => each.proxyOnlySubnet?.ipCidrRange ?? []),
      ports: serving,
    },
  ];
}

export function createFirewall(
  { keys, sourceRanges, ports }: FirewallRule,
  { args }: Context,
  children: Children,
): pulumi.Resource {
  const { network = args.network!, targetTags, targetServiceAccounts } = args.firewall!;
  return children.create(compute.Firewall, keys, {
    project: args.networkProject ?? args.project,
    network: derive(network, canonicalLink),
    direction: "INGRESS",
    sourceRanges: derive(sourceRanges, sortedSet),
    allows: [{ protocol: "tcp", ports: derive(ports, (known) => sortedSet(known.map(String))) }],
    targetTags: targetTags && derive(targetTags, sortedSet),
    targetServiceAccounts: targetServiceAccounts && derive(targetServiceAccounts, sortedSet),
  });
}
