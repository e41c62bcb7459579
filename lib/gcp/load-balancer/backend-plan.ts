import * as pulumi from "@pulumi/pulumi";
import { type Checked, derive } from "../../component/checks";
import { atMostOne, exactlyOne, given, reportConflicts } from "../../component/shape";
import { sortedEntries, sortedSet } from "../../component/sorting";
import type { Report } from "../../findings";
import type { TlsSettings } from "../backend-mtls-args";
import { judgeBackendMtlsSupport, reportUnverifiedBackend } from "../backend-rules";
import { checkLink } from "../check-link";
import { canonicalLink, judgeLocation, networkSecurityName, readLink } from "../links";
import type { BackendArgs, BackendProtocol, GroupKind } from "./backend-args";
import { type Context, reportUnsupported } from "./context";
import { checkGroups, hasEndpoints } from "./groups";
import { isEdge } from "./kinds";
import { planProbe, type Probe } from "./probe";

export interface BackendPlan {
  key: string;
  args: BackendArgs;
  /** Set for a backend service that the user manages; then nothing below matters. */
  existingId?: Checked<string>;
  protocol: BackendProtocol;
  /** Absent when the links tell: instance groups or zonal NEGs. */
  groupKind?: GroupKind;
  groups?: Checked<string[]>;
  probe?: Probe;
  tlsSettings?: { [K in keyof TlsSettings]: Checked<TlsSettings[K]> };
  securityPolicy?: Checked<string>;
}

export function planBackends(context: Context): BackendPlan[] {
  return sortedEntries(context.args.backends).map(([key, args]) => {
    const report = context.report.at("backends", key);
    const { protocol = "HTTPS", backendServiceId, securityPolicyId } = args;
    exactlyOne(args, ["groups", "cloudRun", "backendServiceId"], report);
    if (backendServiceId !== undefined)
      return { key, args, protocol, existingId: checkExisting(args, context, report) };

    const plan = { key, args, protocol, groupKind: args.cloudRun ? ("serverless-neg" as const) : args.groupKind };
    checkOptions(plan, context, report);
    if (args.cloudRun) checkCloudRun(args, context, report.at("cloudRun"));
    return {
      ...plan,
      groups: args.groups && checkGroups(args, context, report),
      probe: checkHealth(plan, context, report.at("healthCheck")),
      tlsSettings: checkMtls(plan, context, report.at("mtls")),
      securityPolicy:
        securityPolicyId &&
        checkLink(
          securityPolicyId,
          "securityPolicies",
          context.location,
          context.checks,
          report.at("securityPolicyId"),
        ),
    };
  });
}

function checkExisting(args: BackendArgs, { kind, location, checks }: Context, report: Report): Checked<string> {
  const others = given(args, ...(Object.keys(args) as (keyof BackendArgs)[])).filter(
    (name) => name !== "backendServiceId",
  );
  reportConflicts(others, "backendServiceId", report);
  if (!kind.advanced) {
    const message =
      "A classic load balancer sets headers on the backend service, so clients can forge an identity to this one.";
    report.add("identity-headers-unmanaged", message);
  }
  return checkLink(args.backendServiceId!, "backendServices", location, checks, report.at("backendServiceId"));
}

/** The longest timeout that takes effect on the global and classic kinds. */
export const LONGEST_STREAM_SECONDS = 86400;

const presentsCertificate = ({ mtls }: BackendArgs): pulumi.Input<boolean> => (mtls ? (mtls.mutual ?? true) : false);

function checkOptions({ args, protocol, groupKind }: BackendPlan, context: Context, report: Report): void {
  const { kind } = context;
  atMostOne(args, ["maxRatePerEndpoint", "maxUtilization"], report);
  atMostOne(args, ["cloudRun", "groupKind"], report);
  context.checks.run(
    { demands: args.demandsCertificate, presents: presentsCertificate(args) },
    ({ demands, presents }) => {
      if (!demands || presents) return;
      report
        .at("mtls")
        .add("backend-needs-certificate", "The backend demands a client certificate, and the load balancer has none.");
    },
  );
  const unsupported = [
    ...(hasEndpoints(groupKind) ? [] : given(args, "maxRatePerEndpoint", "maxUtilization", "portName")),
    ...(groupKind === "serverless-neg" ? given(args, "timeoutSeconds", "drainingSeconds") : []),
  ];
  for (const name of unsupported) report.at(name).add("backend-option-unsupported", `A ${groupKind} does not take it.`);
  if (protocol === "H2C" && !kind.advanced) reportUnsupported(context, "H2C", report.at("protocol"));
  if (groupKind === "private-service-connect-neg" && !kind.advanced) {
    reportUnsupported(context, "Private Service Connect NEGs", report.at("groupKind"));
  }
  if (isEdge(kind) && (args.timeoutSeconds ?? 0) > LONGEST_STREAM_SECONDS) {
    report
      .at("timeoutSeconds")
      .add("limit-exceeded", `A ${kind.name} load balancer ends a response after ${LONGEST_STREAM_SECONDS} seconds.`);
  }
}

function checkCloudRun({ cloudRun }: BackendArgs, { kind, region, checks }: Context, report: Report): void {
  report.add(
    "cloud-run-ingress",
    "Unless the service's ingress is closed, callers can go around the load balancer and forge an identity.",
  );
  if (!kind.regional) return;
  checks.run(region, (known) => {
    for (const each of sortedSet(cloudRun!.regions)) judgeLocation(each, known, report.at("regions"));
  });
}

function checkHealth(
  { args, protocol, groupKind }: BackendPlan,
  { kind, checks }: Context,
  report: Report,
): Probe | undefined {
  const optional = groupKind === "internet-neg" && kind.regional;
  if (!hasEndpoints(groupKind) && !(optional && args.healthCheck)) {
    if (args.healthCheck) report.add("health-check-unsupported", `Google does not probe a ${groupKind}.`);
    return undefined;
  }
  const demandsCertificate = args.demandsCertificate ?? presentsCertificate(args);
  const probe = planProbe(args.healthCheck, { protocol, port: args.port, demandsCertificate }, checks, report);
  if (groupKind === "hybrid-neg" && probe.type.startsWith("GRPC") && !isEdge(kind)) {
    report.add("health-check-unconfirmed", "Some regional and internal kinds cannot send gRPC probes to hybrid NEGs.");
  }
  return probe;
}

function checkMtls(
  { args: { mtls }, protocol, groupKind }: BackendPlan,
  context: Context,
  report: Report,
): BackendPlan["tlsSettings"] {
  const { kind, location, checks } = context;
  if (!mtls) {
    if (kind.advanced && hasEndpoints(groupKind)) reportUnverifiedBackend(protocol, report);
    return undefined;
  }
  const possible = judgeBackendMtlsSupport(!kind.advanced, protocol, report);
  if (possible && groupKind === "internet-neg" && !kind.regional)
    report.add("backend-mtls-unsupported", "Global internet NEGs have none.");
  else if (possible && (groupKind === "serverless-neg" || groupKind === "private-service-connect-neg")) {
    report.add("backend-mtls-unconfirmed", `Google's pages do not say whether a ${groupKind} supports it.`);
  }
  checks.run({ actual: mtls.location, location }, (known) => judgeLocation(known.actual, known.location, report));

  // Field by field, so that a preview shows the names even while the config's id is unknown.
  const { authenticationConfig, sni, subjectAltNames, identity } = pulumi.output(mtls.tlsSettings);
  checks.run({ authenticationConfig, identity, location }, (known) => {
    if (known.authenticationConfig !== undefined) {
      judgeLocation(
        readLink(known.authenticationConfig, ["backendAuthenticationConfigs"], report)?.location,
        known.location,
        report,
      );
    } else if (known.identity === undefined) {
      report.add("backend-unverified", "Its settings name no authentication config, so any certificate passes.");
    }
  });
  const config = derive(authenticationConfig, (name) => name && networkSecurityName(canonicalLink(name)));
  return { authenticationConfig: config, sni, subjectAltNames, identity };
}
