import { isIP } from "node:net";
import type { Report } from "../findings";
import { attempt } from "./asn1";
import type { Certificate } from "./certificate";
import type { Names } from "./extensions";

/** Whether a TLS client that asks for this host accepts the certificate. A wildcard host needs the same wildcard. */
export function coversHost({ x509, details }: Certificate, host: string): boolean {
  if (isIP(host)) return x509.checkIP(host) !== undefined;
  return namesCover(details.altNames.dns, host);
}

export function namesCover(dnsNames: string[], host: string): boolean {
  const wanted = host.toLowerCase();
  const wildcard = wanted.replace(/^[^.]+/, "*");
  return dnsNames.some((name) => [wanted, wildcard].includes(name.toLowerCase()));
}

/** The names that a peer is expected to have. One match suffices. */
export interface ExpectedNames {
  dnsNames?: string[];
  uris?: string[];
}

export function judgeNames(leaf: Certificate, { dnsNames = [], uris = [] }: ExpectedNames, report: Report): void {
  const { dns, uri } = leaf.details.altNames;
  const wanted = [...dnsNames, ...uris];
  if (wanted.length === 0) return;
  if (dnsNames.some((name) => coversHost(leaf, name)) || uris.some((name) => uri.includes(name))) return;
  const has = [...dns, ...uri].join(", ") || "none";
  report.add(
    "san-mismatch",
    `It is not for ${wanted.join(" or ")}; its subject alternative names: ${has}.`,
    leaf.label,
  );
}

/** RFC 5280, section 4.2.1.10: whether a name lies within a constraint's subtree. */
const WITHIN: Record<keyof Names, (name: string, constraint: string) => boolean> = {
  dns: (name, constraint) => constraint === "" || hostWithin(name, constraint) || hostWithin(name, `.${constraint}`),
  uri: (name, constraint) => hostWithin(attempt(() => new URL(name).hostname) ?? "", constraint),
  email: (name, constraint) =>
    constraint.includes("@") ? name === constraint : hostWithin(name.slice(name.lastIndexOf("@") + 1), constraint),
  ip: (address, constraint) => {
    if (address === "" || constraint.length !== 2 * address.length) return false;
    const mask = BigInt(`0x${constraint.slice(address.length)}`);
    return (BigInt(`0x${address}`) & mask) === (BigInt(`0x${constraint.slice(0, address.length)}`) & mask);
  },
};

function hostWithin(host: string, constraint: string): boolean {
  const [name, base] = [host.toLowerCase(), constraint.toLowerCase()];
  return base.startsWith(".") ? name.endsWith(base) : name === base;
}

export function judgeNameConstraints(certificate: Certificate, ca: Certificate, report: Report): void {
  const constraints = ca.details.nameConstraints;
  if (!constraints) return;
  for (const type of Object.keys(WITHIN) as (keyof Names)[]) {
    const [permitted, excluded] = [constraints.permitted[type], constraints.excluded[type]];
    for (const name of certificate.details.altNames[type]) {
      const within = (constraint: string): boolean => WITHIN[type](name, constraint);
      if (!excluded.some(within) && (permitted.length === 0 || permitted.some(within))) continue;
      const shown = type === "ip" ? `IP address 0x${name}` : `name ${name}`;
      report.add("name-constraint-violated", `"${ca.label}" does not permit its ${shown}.`, certificate.label);
    }
  }
}
