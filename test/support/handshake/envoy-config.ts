import { Cloud, CloudResource } from "../engine";
import { Props } from "../engine/values";
import { DESCRIBER, LUA } from "./describer";
import { address, backendCluster, Endpoints, staticCluster } from "./envoy-clusters";
import { expectOnly, routing } from "./envoy-routes";
import { frontendTls, linked, typed } from "./envoy-tls";

function principalsIn({ httpRules = [] }: Props): Props[] {
  return httpRules.flatMap((rule: Props) => {
    expectOnly(rule, ["from"]);
    expectOnly(rule.from, ["sources"]);
    return rule.from.sources.flatMap((source: Props) => {
      expectOnly(source, ["principals"]);
      return source.principals.map(({ principalSelector, principal: { exact, ignoreCase } }: Props) => ({
        sourced_metadata: {
          metadata_matcher: {
            filter: DESCRIBER,
            path: [{ key: principalSelector }],
            value: { list_match: { one_of: { string_match: { exact, ignore_case: ignoreCase } } } },
          },
        },
      }));
    });
  });
}

/** A request must match no DENY policy and, if there are ALLOW policies, one of those. */
function authorization(cloud: Cloud, forwardingRule: CloudResource): Props[] {
  const policies = cloud
    .all("AuthzPolicy")
    .map(({ props }) => props)
    .filter(({ target }) => target.resources.some((link: string) => cloud.get(link) === forwardingRule));
  return ["DENY", "ALLOW"].flatMap((action) => {
    const principals = policies.filter((policy) => policy.action === action).flatMap(principalsIn);
    const rules = { action, policies: { callers: { permissions: [{ any: true }], principals } } };
    return principals.length > 0 ? [typed(action, "filters.http.rbac.v3.RBAC", { rules })] : [];
  });
}

/** Envoy's configuration for the load balancer behind a forwarding rule, from its resources alone. */
export function envoyConfig(cloud: Cloud, forwardingRule: CloudResource, endpoints: Endpoints, describerPort: number) {
  const proxy = linked(cloud, forwardingRule.props.target);
  const { virtualHosts, services } = routing(cloud, linked(cloud, proxy.urlMap));
  const http = typed("http", "filters.network.http_connection_manager.v3.HttpConnectionManager", {
    stat_prefix: "frontend",
    strip_any_host_port: true,
    route_config: { virtual_hosts: virtualHosts },
    http_filters: [
      typed("lua", "filters.http.lua.v3.Lua", { default_source_code: { inline_string: LUA } }),
      ...authorization(cloud, forwardingRule),
      typed("router", "filters.http.router.v3.Router"),
    ],
  });
  const listener = {
    name: "frontend",
    address: address(0),
    listener_filters: [typed("sni", "filters.listener.tls_inspector.v3.TlsInspector")],
    filter_chains: frontendTls(cloud, proxy).map((chain) => ({ ...chain, filters: [http] })),
  };
  const clusters = services.map((service) => backendCluster(cloud, service, endpoints));
  return {
    admin: { address: address(0) },
    static_resources: { listeners: [listener], clusters: [staticCluster(DESCRIBER, [describerPort]), ...clusters] },
  };
}
