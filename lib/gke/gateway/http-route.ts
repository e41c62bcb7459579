import type * as pulumi from "@pulumi/pulumi";
import type { IdentityHeaders } from "../../gcp/identity-headers";
import type { KubernetesObject, Objects } from "../objects";
import type { Route } from "../routes";
import { GATEWAY_API } from "./context";
import { gatewayRef } from "./frontend";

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
