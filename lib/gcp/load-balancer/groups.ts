// The groups of a backend: what they are, where they may be, and how they are balanced.
import type { Checked } from "../../component/checks";
import { derive } from "../../component/checks";
import { compareText } from "../../component/sorting";
import type { Report } from "../../findings";
import { judgeLocation, type Link, parseLink, readLink, regionOf } from "../links";
import type { BackendArgs, GroupKind } from "./backend-args";
import { type Context, reportUnsupported } from "./context";
import { isEdge } from "./kinds";

/** The kinds that a link may be. Only the user can tell regional NEGs apart. */
function kindsOf({ collection, location }: Link): GroupKind[] {
  if (collection === "instanceGroups") return ["instance-group"];
  if (location === "global") return ["internet-neg"];
  if (regionOf(location) !== location) return ["zonal-neg", "hybrid-neg"];
  return ["serverless-neg", "internet-neg", "private-service-connect-neg"];
}

/** True for groups of machines, which take a balancing mode and need a health check. */
export const hasEndpoints = (kind: GroupKind | undefined): boolean =>
  kind === undefined || ["instance-group", "zonal-neg", "hybrid-neg"].includes(kind);

/** Returns the canonical links, sorted. */
export function checkGroups(backend: BackendArgs, context: Context, report: Report): Checked<string[]> {
  const { checks } = context;
  const paths = checks.each(backend.groups, report.at("groups"), (reference: string, about) => {
    if (parseLink(reference)?.collection === "instanceGroupManagers") {
      about.add("argument-invalid", "It is an instance group manager; pass the manager's `instanceGroup` output.");
      return "";
    }
    const link = readLink(reference, ["networkEndpointGroups", "instanceGroups"], about);
    if (link) judgeGroup(link, backend, context, about);
    return link?.path ?? "";
  });

  checks.run({ paths, region: context.region }, (known) => {
    const links = known.paths.map((path) => parseLink(path as string));
    if (new Set(links.flatMap((link) => link?.collection ?? [])).size > 1) {
      report.at("groups").add("backend-group-kind", "Instance groups and NEGs cannot share a backend.");
    }
    links.forEach((link, index) => {
      if (link && context.kind.regional)
        judgeLocation(regionOf(link.location), known.region, report.at("groups", index));
    });
    if (links.some((link) => link?.collection === "instanceGroups") && backend.portName === undefined) {
      report
        .at("portName")
        .add("backend-named-port", "Requests go to the groups' port named `http`, whatever `port` says.");
    }
  });
  return derive(paths, (known) => [...new Set(known as string[])].sort(compareText));
}

function judgeGroup(link: Link, { groupKind, maxUtilization }: BackendArgs, context: Context, report: Report): void {
  const kinds = kindsOf(link);
  if (groupKind ? !kinds.includes(groupKind) : !hasEndpoints(kinds[0])) {
    report.add(
      "backend-group-kind",
      `Its link makes it ${kinds.join(" or ")}, but \`groupKind\` is ${groupKind ?? "not set"}.`,
    );
  } else if (
    groupKind === "internet-neg" &&
    (link.location === "global" ? !isEdge(context.kind) : !context.kind.regional)
  ) {
    reportUnsupported(context, `${link.location === "global" ? "global" : "regional"} internet NEGs`, report);
  } else if (maxUtilization !== undefined && link.collection !== "instanceGroups") {
    report.add("backend-option-unsupported", "`maxUtilization` is for instance groups, and this is a NEG.");
  }
}

/** An item of a backend service's `backends`. */
export function balanced(
  group: string,
  { groupKind, maxRatePerEndpoint, maxUtilization }: BackendArgs,
): { group: string } {
  // A regional backend service would otherwise get a capacity of 0.
  const entry = { group, capacityScaler: 1 };
  if (!hasEndpoints(groupKind)) return entry;
  const rate = { balancingMode: "RATE", maxRatePerEndpoint: maxRatePerEndpoint ?? 100 };
  const instances =
    maxRatePerEndpoint === undefined
      ? { balancingMode: "UTILIZATION", maxUtilization: maxUtilization ?? 0.8 }
      : { balancingMode: "RATE", maxRatePerInstance: maxRatePerEndpoint };
  return { ...entry, ...(group.includes("/instanceGroups/") ? instances : rate) };
}
