import { Service } from "@pulumi/gcp/cloudrunv2/service";
import type * as pulumi from "@pulumi/pulumi";
import {
  type ClientAuthMode,
  MtlsLoadBalancer,
  type MtlsLoadBalancerArgs,
  type RegionArgs,
  TrustConfig,
} from "pulumi-gcp-mtls";
import { DEFAULT_CA, pickCas } from "./ca-store";

/** What the platform team owns. */
export interface Platform {
  caStore: pulumi.Output<string>;
  network: string;
  dnsZone: string;
  /** The first is the main one. */
  regions: Record<string, RegionArgs>;
}

/** What a service team chooses for one of its load balancers. */
export interface Entrance {
  host: string;
  /** Names in the CA store. Default: `default`. */
  trustAnchors?: string[];
  /** Names in the CA store. Default: none. */
  intermediateCas?: string[];
  /** Default: `strict`. */
  mode?: ClientAuthMode;
  headerPrefix: string;
}

export interface ServiceSpec {
  image: string;
  external: Entrance;
  internal: Entrance;
}

/** Cloud Run in every region of the platform, behind an external and an internal load balancer. */
export function deployService(
  name: string,
  spec: ServiceSpec,
  platform: Platform,
): Record<"external" | "internal", MtlsLoadBalancer> {
  const regions = Object.keys(platform.regions);
  const services = regions.map(
    (location) =>
      new Service(`${name}-${location}`, {
        name,
        location,
        // Together these leave the load balancers as the only way in, so that their headers can be believed.
        ingress: "INGRESS_TRAFFIC_INTERNAL_LOAD_BALANCER",
        defaultUriDisabled: true,
        invokerIamDisabled: true,
        deletionProtection: false,
        template: { containers: [{ image: spec.image }] },
      }),
  );

  const entrance = (side: "external" | "internal", placement: Partial<MtlsLoadBalancerArgs>): MtlsLoadBalancer => {
    const { host, trustAnchors = [DEFAULT_CA], intermediateCas = [], mode, headerPrefix } = spec[side];
    const other = spec[side === "external" ? "internal" : "external"];
    const trustConfig = new TrustConfig(`${name}-${side}`, {
      trustAnchors: pickCas(platform.caStore, trustAnchors, `${name}.${side}.trustAnchors`),
      intermediateCas: pickCas(platform.caStore, intermediateCas, `${name}.${side}.intermediateCas`),
    });
    const args: MtlsLoadBalancerArgs = {
      ...placement,
      serverCertificates: [{ managed: { domains: [host], dnsZone: platform.dnsZone } }],
      clientAuth: { trustConfig, mode },
      backends: { run: { cloudRun: { service: name, regions } } },
      // Both lead to one service, so a caller of this one must not be able to send the other's headers.
      identityHeaders: { prefix: headerPrefix, clearPrefixes: [other.headerPrefix] },
      waive: ["cloud-run-ingress", ...(mode === "permissive" ? ["client-auth-permissive"] : [])],
    };
    return new MtlsLoadBalancer(`${name}-${side}`, args, { dependsOn: services });
  };

  const { [regions[0]!]: main, ...additionalRegions } = platform.regions;
  return {
    external: entrance("external", {}),
    internal: entrance("internal", {
      kind: "cross-region-internal",
      network: platform.network,
      region: regions[0],
      ...main,
      additionalRegions,
    }),
  };
}
