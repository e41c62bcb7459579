import type * as pulumi from "@pulumi/pulumi";
import { type IdentityHeaders, planIdentityHeaders } from "../../gcp/identity-headers";
import type { KubernetesObject, Objects } from "../objects";
import type { Route } from "../routes";
import { type Context, GATEWAY_API } from "./context";
import { gatewayRef } from "./frontend";

const MAX_REMOVED_HEADERS = 16;

export function planHeaders({ args, report }: Context): IdentityHeaders {
  const about = report.at("identityHeaders");
  const headers = planIdentityHeaders(args.identityHeaders, args.clientAuth.mode === "permissive", about);
  if (headers.cleared.length > MAX_REMOVED_HEADERS) {
    const count = `${headers.cleared.length} headers, 14 for each of \`clearPrefixes\``;
    about.add("limit-exceeded", `It clears ${count}; an HTTPRoute removes at most ${MAX_REMOVED_HEADERS}.`);
  }
  return headers;
}

/** GKE has no GRPCRoute; a gRPC service is a path prefix. `policies` go first, so no request ever passes without them. */
export function createHttpRoute(
  { args, path }: Route,
  gateway: KubernetesObject,
  { set, cleared }: IdentityHeaders,
  policies: pulumi.Resource[],
  objects: Objects,
): void {
  // `set` overwrites what the client sent, where `add` would append to it.
  const requestHeaderModifier = { ...(set.length > 0 && { set }), ...(cleared.length > 0 && { remove: cleared }) };
  const rule = {
    matches: [{ path: { type: "PathPrefix", value: path } }],
    filters: [{ type: "RequestHeaderModifier", requestHeaderModifier }],
    backendRefs: [{ name: args.service, port: args.port }],
  };
  const spec = { parentRefs: [gatewayRef(gateway)], rules: [rule] };
  objects.custom([path], { apiVersion: GATEWAY_API, kind: "HTTPRoute", spec }, policies);
}
