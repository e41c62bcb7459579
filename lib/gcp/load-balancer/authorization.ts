import * as networksecurity from "@pulumi/gcp/networksecurity";
import type { Checked } from "../../component/checks";
import type { Children } from "../../component/children";
import { sortedSet } from "../../component/sorting";
import { judgeCommonNames } from "../caller-names";
import type { CallersArgs, ClientAuthArgs } from "./args";
import { type Context, type Created, placedOf, reportUnsupported } from "./context";

const SELECTORS: Record<keyof CallersArgs, string> = {
  spiffeIds: "CLIENT_CERT_URI_SAN",
  dnsNames: "CLIENT_CERT_DNS_NAME_SAN",
  commonNames: "CLIENT_CERT_COMMON_NAME",
};
const SELECTOR_KEYS = Object.keys(SELECTORS) as (keyof CallersArgs)[];

export interface CallerList {
  action: "allow" | "deny";
  principals: Checked<{ principalSelector: string; principal: { exact: string } }[]>;
}

const isPlainlyEmpty = (callers: CallersArgs): boolean =>
  SELECTOR_KEYS.every(
    (key) => callers[key] === undefined || (Array.isArray(callers[key]) && callers[key].length === 0),
  );

type CallerContext = Pick<Context, "kind" | "checks" | "report"> & {
  args: { clientAuth: Pick<ClientAuthArgs, "mode" | "allow" | "deny"> };
};

export function planAuthorization(context: CallerContext): CallerList[] {
  const { kind, checks, args } = context;
  return (["allow", "deny"] as const).flatMap((action) => {
    const callers = args.clientAuth[action];
    if (!callers || (action === "deny" && isPlainlyEmpty(callers))) return [];

    const report = context.report.at("clientAuth", action);
    if (kind.maxPrincipals === 0) reportUnsupported(context, "authorization policies", report);
    if (action === "deny" && args.clientAuth.mode === "permissive" && !args.clientAuth.allow) {
      report.add("deny-list-bypassable", "In permissive mode a denied caller gets in by sending no certificate.");
    }
    const principals = checks.run(callers, (known) => {
      judgeCommonNames(known.commonNames ?? [], report);
      const list = SELECTOR_KEYS.flatMap((key) =>
        sortedSet(known[key] ?? []).map((exact) => ({ principalSelector: SELECTORS[key], principal: { exact } })),
      );
      if (list.length === 0 && action === "allow") {
        report.add("allow-list-empty", "It lists nobody.");
      } else if (list.length === 0) {
        report.add(
          "argument-invalid",
          "Its Outputs list nobody, which Google would read as everybody. Omit `deny` instead.",
        );
      } else if (kind.maxPrincipals > 0 && list.length > kind.maxPrincipals) {
        report.add(
          "limit-exceeded",
          `It lists ${list.length} names; a ${kind.name} load balancer takes ${kind.maxPrincipals}.`,
        );
      }
      return list;
    });
    return { action, principals };
  });
}

export function createAuthorization(lists: CallerList[], rules: Created[], context: Context, children: Children): void {
  for (const { action, principals } of lists) {
    children.create(
      networksecurity.AuthzPolicy,
      [action],
      {
        ...placedOf(context),
        action: action.toUpperCase(),
        target: { loadBalancingScheme: context.kind.scheme, resources: rules.map(({ selfLink }) => selfLink) },
        httpRules: [{ from: { sources: [{ principals }] } }],
      },
      // The location is part of its URL, but the provider would try to update it.
      { replaceOnChanges: ["location"] },
    );
  }
}
