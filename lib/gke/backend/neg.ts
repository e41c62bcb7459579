import * as pulumi from "@pulumi/pulumi";
import { type Checked, Checks, derive } from "../../component/checks";
import { childName } from "../../component/names";
import { sortedSet } from "../../component/sorting";
import { attempt } from "../../pki/asn1";
import { checkProject } from "../provider-project";
import type { GkeBackendArgs } from "./args";

const STATUS = "cloud.google.com/neg-status";

export interface Neg {
  annotations: Record<string, pulumi.Input<string>>;
  /** Made from arguments alone, since the groups cannot be looked up before GKE has created them. */
  groups: Checked<string[]>;
}

export function planNeg(
  { neg, namespace, port, project }: GkeBackendArgs,
  serviceName: pulumi.Input<string>,
  component: pulumi.Resource,
  checks: Checks,
): Neg | undefined {
  if (!neg) return undefined;
  // GKE does not let a group pass to another Service or port, so a change of those must give a new name.
  const name =
    neg.name ??
    derive([serviceName, namespace, port], ([service, ...rest]) =>
      childName(String(service), ...rest.map(String), pulumi.getProject(), pulumi.getStack()),
    );
  const zones = derive(neg.zones, sortedSet);
  const request = derive({ name, port, zones: neg.createEmptyGroups ? zones : undefined }, (known) =>
    JSON.stringify({ exposed_ports: { [known.port]: { name: known.name } }, zones: known.zones }),
  );
  const groups = derive({ name, zones, project: checkProject(project, component, checks) }, (known) =>
    known.zones.map((zone) => `projects/${known.project}/zones/${zone}/networkEndpointGroups/${known.name}`),
  );
  const annotations = {
    "cloud.google.com/neg": request,
    "pulumi.com/waitFor": `jsonpath={.metadata.annotations['${STATUS}']}`,
  };
  return { annotations, groups };
}

/** Holds `zones` against what GKE reports. That is known only once the Service exists, so these are checks apart. */
export function watchZones(
  args: GkeBackendArgs,
  metadata: pulumi.Output<{ annotations?: Record<string, string> }>,
  { componentType, componentName }: Checks,
  component: pulumi.Resource,
): void {
  const checks = new Checks(componentType, componentName, args, () => {});
  checks.run({ metadata, listed: args.neg!.zones }, ({ metadata: { annotations }, listed }) => {
    const reported: unknown = attempt(() => JSON.parse(annotations?.[STATUS] ?? "").zones);
    if (!Array.isArray(reported)) return;
    const unused = reported.filter((zone) => !listed.includes(zone));
    const absent = args.neg!.createEmptyGroups ? [] : sortedSet(listed).filter((zone) => !reported.includes(zone));
    const report = checks.report.at("neg", "zones");
    if (unused.length > 0) report.add("neg-zones-differ", `Pods in ${unused.join(", ")} will get no requests.`);
    if (absent.length > 0) report.add("neg-zones-differ", `GKE has made no group in ${absent.join(", ")}.`);
  });
  // It fails only when the Service does, which is reported already.
  checks.conclude(component).catch(() => {});
}
