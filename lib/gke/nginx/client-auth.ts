import * as pulumi from "@pulumi/pulumi";
import type { Checked, Checks } from "../../component/checks";
import { type AuthoritiesArgs, caBundleOf, type Trust } from "../../component/trust";
import type { Report } from "../../findings";
import { judgeCommonNames } from "../../gcp/caller-names";
import { findChains } from "../../pki/chain";
import type { Purpose } from "../../pki/roles";
import type { Objects } from "../objects";
import { authoritiesIn, checkOpenSslTrust } from "../openssl-rules";
import type { NginxClientAuthArgs } from "./args";
import { commonNamePattern } from "./common-names";
import { checkCrls } from "./revocation";

/** Annotations without their prefix. */
export type Annotations = Record<string, pulumi.Input<string> | undefined>;

export interface NginxTrust {
  trust: Checked<Trust>;
  /** The intermediates in the longest chain, and at least 1. */
  depth: Checked<number>;
}

export function checkNginxTrust(args: AuthoritiesArgs, purpose: Purpose, checks: Checks, report: Report): NginxTrust {
  const trust = checkOpenSslTrust(args, purpose, checks, report);
  const depth = checks.run(trust, (known) => {
    const cas = authoritiesIn(known).filter(({ details }) => details.isCa);
    const held = { anchors: cas.filter((ca) => ca.isSelfSigned), intermediates: cas };
    const lengths = cas.flatMap((ca) => {
      const { chains } = findChains(ca, held);
      if (chains.length === 0 && known.anchors.includes(ca.pem)) {
        const message = "It is not a root, and nginx accepts only chains that end at one.";
        report.at("trustAnchors").add("nginx-anchor-not-root", message, ca.label);
      }
      return chains.map((chain) => chain.length - 1);
    });
    return Math.max(1, ...lengths);
  });
  return { trust, depth };
}

export interface ClientAuth extends NginxTrust {
  permissive: boolean;
  crl?: Checked<string>;
  pattern?: Checked<string>;
}

export function planClientAuth(args: NginxClientAuthArgs, checks: Checks, report: Report): ClientAuth {
  const { trust, depth } = checkNginxTrust(args, "clientAuth", checks, report);
  const pattern =
    args.allow &&
    checks.run(args.allow.commonNames, (names) => {
      if (names.length === 0) report.at("allow").add("allow-list-empty", "It lists nobody.");
      judgeCommonNames(names, report.at("allow"));
      return commonNamePattern(names);
    });
  return {
    trust,
    depth: args.verifyDepth ?? depth,
    permissive: args.mode === "permissive",
    crl: args.crls && checkCrls(args.crls, trust, checks, report.at("crls")),
    pattern,
  };
}

export function createClientAuth(
  { trust, depth, permissive, crl, pattern }: ClientAuth,
  objects: Objects,
): Annotations {
  // Never beside the server's key pair: the controller would then trust the server's CAs for clients too.
  const secret = objects.secret(["clients"], { "ca.crt": caBundleOf(trust), ...(crl && { "ca.crl": crl }) });
  return {
    "auth-tls-secret": pulumi.interpolate`${objects.namespace}/${secret}`,
    // Not optional_no_ca, which would forward the subject of a certificate that anyone can make.
    "auth-tls-verify-client": permissive ? "optional" : "on",
    "auth-tls-verify-depth": pulumi.interpolate`${depth}`,
    // Otherwise a client's own ssl-client-cert header would reach the pod.
    "auth-tls-pass-certificate-to-upstream": "true",
    "auth-tls-match-cn": pattern,
    // On port 80 nothing is verified.
    "force-ssl-redirect": "true",
  };
}
