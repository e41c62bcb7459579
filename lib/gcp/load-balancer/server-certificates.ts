import * as certificatemanager from "@pulumi/gcp/certificatemanager";
import type * as pulumi from "@pulumi/pulumi";
import { type Checked, derive } from "../../component/checks";
import type { Children } from "../../component/children";
import { exactlyOne } from "../../component/shape";
import { compareText, sortedSet } from "../../component/sorting";
import type { Report } from "../../findings";
import { judgeNames, namesCover } from "../../pki/names";
import { rereadCertificates } from "../../pki/read-certificates";
import type { DnsRecord } from "../certificate-args";
import { CertificateFactory, type CertificatePlan, checkCompleteness, planCertificate } from "../certificates";
import { checkLink } from "../check-link";
import { certificateManagerName } from "../links";
import type { ServerCertificateArgs } from "./args";
import { type Context, placedOf, reportUnsupported } from "./context";
import { isEdge } from "./kinds";

const MAX_PER_MAP_ENTRY = 4;
const MAX_PER_PROXY = 100;

/** Stands for the names that no certificate lists. It is not a valid host. */
const ANY_HOST = "";

interface ServerCertificate extends CertificatePlan {
  key: string;
  hosts: string[];
}

export interface ServerCertificatesPlan {
  /** Those for any host first, since a proxy takes its first as the default. */
  certificates: ServerCertificate[];
  existingMap?: Checked<string>;
}

export function planServerCertificates(context: Context): ServerCertificatesPlan {
  const { args, kind, checks } = context;
  exactlyOne(args, ["serverCertificates", "certificateMapId"], context.report);
  if (args.certificateMapId !== undefined) {
    const about = context.report.at("certificateMapId");
    if (!isEdge(kind)) reportUnsupported(context, "a certificate map", about);
    return {
      certificates: [],
      existingMap: checkLink(args.certificateMapId, "certificateMaps", "global", checks, about),
    };
  }

  const report = context.report.at("serverCertificates");
  const keys = new Set<string>();
  const certificates = (args.serverCertificates ?? []).map((each, index) => {
    const certificate = planOne(each, context, report.at(index));
    checkCompleteness(certificate, args.clientAuth.trustConfig.caBundle, checks, report.at(index));
    if (keys.has(certificate.key)) {
      const message = `Another certificate has the key "${certificate.key}" too, so one of them needs other \`hosts\` or a \`name\`.`;
      report.at(index, "name").add("argument-missing", message);
    }
    keys.add(certificate.key);
    return certificate;
  });
  const isDefault = ({ hosts }: ServerCertificate): number => Number(hosts[0] === ANY_HOST);
  certificates.sort((a, b) => isDefault(b) - isDefault(a) || compareText(a.key, b.key));

  const crowded = isEdge(kind) && [...byHost(certificates)].find(([, list]) => list.length > MAX_PER_MAP_ENTRY);
  if (crowded)
    report.add("limit-exceeded", `${crowded[0] || "The default"} has over ${MAX_PER_MAP_ENTRY} certificates.`);
  if (!isEdge(kind) && certificates.length > MAX_PER_PROXY) {
    report.add("limit-exceeded", `A ${kind.name} load balancer takes ${MAX_PER_PROXY} certificates.`);
  }
  return { certificates };
}

function planOne(args: ServerCertificateArgs, { checks, location }: Context, report: Report): ServerCertificate {
  const hosts = sortedSet(args.hosts ?? []);
  const plan = planCertificate(args, "server", location, checks, report);
  for (const host of hosts) {
    if (plan.managed && !namesCover(plan.managed.domains, host)) {
      report.at("hosts").add("san-mismatch", `None of the certificate's domains covers ${host}.`);
    }
    checks.run(plan.keyPair?.certificate, (pem = "") => {
      const [leaf] = rereadCertificates(pem);
      if (leaf) judgeNames(leaf, { dnsNames: [host] }, report.at("hosts"));
    });
  }
  return { ...plan, key: args.name ?? hosts[0] ?? "default", hosts: hosts.length > 0 ? hosts : [ANY_HOST] };
}

function byHost<T extends ServerCertificate>(certificates: T[]): Map<string, T[]> {
  const groups = new Map<string, T[]>();
  for (const certificate of certificates) {
    for (const host of certificate.hosts) groups.set(host, [...(groups.get(host) ?? []), certificate]);
  }
  return groups;
}

export interface ServerCertificates {
  /** The proxy's inputs that attach them. */
  attachment: { certificateMap?: pulumi.Input<string>; certificateManagerCertificates?: pulumi.Input<string>[] };
  /** What must exist before the proxy serves. */
  dependsOn: pulumi.Resource[];
  dnsRecords: pulumi.Output<DnsRecord>[];
}

export function createServerCertificates(
  plan: ServerCertificatesPlan,
  context: Context,
  children: Children,
): ServerCertificates {
  if (plan.existingMap !== undefined) {
    return {
      attachment: { certificateMap: derive(plan.existingMap, certificateManagerName) },
      dependsOn: [],
      dnsRecords: [],
    };
  }
  const factory = new CertificateFactory(children, placedOf(context), context.kind.certificateScope);
  const certificates = plan.certificates.map((each) => ({ ...each, id: factory.create(each, [each.key]) }));
  const { dnsRecords } = factory;
  if (!isEdge(context.kind)) {
    return {
      attachment: { certificateManagerCertificates: certificates.map(({ id }) => id) },
      dependsOn: [],
      dnsRecords,
    };
  }

  const { project, labels } = context.args;
  const map = children.create(certificatemanager.CertificateMap, [], { project, labels });
  const entries = [...byHost(certificates)].map(([host, list]) =>
    children.create(certificatemanager.CertificateMapEntry, host === ANY_HOST ? [] : [host], {
      project,
      labels,
      map: map.name,
      certificates: list.map(({ id }) => id),
      ...(host === ANY_HOST ? { matcher: "PRIMARY" } : { hostname: host }),
    }),
  );
  return { attachment: { certificateMap: map.id.apply(certificateManagerName) }, dependsOn: entries, dnsRecords };
}
