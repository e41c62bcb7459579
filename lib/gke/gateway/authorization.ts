import type * as pulumi from "@pulumi/pulumi";
import { derive } from "../../component/checks";
import { type CallerList, planAuthorization } from "../../gcp/load-balancer/authorization";
import type { KubernetesObject, Objects } from "../objects";
import { type Context, gkePolicy } from "./context";
import { gatewayRef } from "./frontend";

const PRINCIPALS_PER_SOURCE = 10;

export function planCallerLists(context: Context): CallerList[] {
  const lists = planAuthorization(context);
  for (const { action } of lists) {
    const message = "GCPAuthzPolicy is in preview, from GKE 1.36. A Gateway that ignores it admits every valid client.";
    context.report.at("clientAuth", action).add("gateway-policy-preview", message);
  }
  return lists;
}

export function createCallerList(
  { action, principals }: CallerList,
  gateway: KubernetesObject,
  objects: Objects,
): pulumi.Resource {
  // The CRD takes several sources in a rule, but the policy that GKE makes of it takes one.
  const rules = derive(principals, (known) => {
    const all = known.map(({ principalSelector, principal }) => ({
      principalSelector,
      principal: { type: "Exact", value: principal.exact },
    }));
    return Array.from({ length: Math.ceil(all.length / PRINCIPALS_PER_SOURCE) }, (_, index) => ({
      from: {
        sources: [{ principals: all.slice(index * PRINCIPALS_PER_SOURCE, (index + 1) * PRINCIPALS_PER_SOURCE) }],
      },
    }));
  });
  const spec = {
    targetRefs: [gatewayRef(gateway)],
    enforcementLevel: "L7",
    action: action.toUpperCase(),
    rules,
  };
  return objects.custom([action], gkePolicy("GCPAuthzPolicy", spec));
}
