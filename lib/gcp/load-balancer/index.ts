import * as pulumi from "@pulumi/pulumi";
import { Checks, derive } from "../../component/checks";
import { provision } from "../../component/children";
import type { DnsRecord } from "../certificate-args";
import type { MtlsLoadBalancerArgs } from "./args";
import { createAuthorization, planAuthorization } from "./authorization";
import { planBackends } from "./backend-plan";
import { createBackend } from "./backend-service";
import { resolveContext } from "./context";
import { createFirewall, planFirewall } from "./firewall";
import { createFrontend, planFrontends } from "./frontends";
import { planHeaders } from "./headers";
import { createProxies, planTrustConfig } from "./proxy";
import { createUrlMap, planRouting } from "./routes";
import { createServerCertificates, planServerCertificates } from "./server-certificates";
import { LOAD_BALANCER_SHAPE } from "./shape";

/** An Application Load Balancer, of any kind, that verifies its clients and tells its backends who they are. */
export class MtlsLoadBalancer extends pulumi.ComponentResource {
  /** Its IPv4 address; for `cross-region-internal`, the one in `region`. */
  readonly ipAddress: pulumi.Output<string>;
  /** Its IPv6 address, with `ipv6`. */
  readonly ipv6Address: pulumi.Output<string | undefined>;
  /** Its IPv4 addresses by region, or under `global`. */
  readonly ipAddresses: pulumi.Output<Record<string, string>>;
  /** The records that authorize its public Google-managed certificates. */
  readonly dnsRecords: pulumi.Output<DnsRecord[]>;
  /** The ids of its backend services, by key of `backends`. */
  readonly backendServiceIds: pulumi.Output<Record<string, string>>;
  /** The ids of its HTTPS forwarding rules. */
  readonly forwardingRuleIds: pulumi.Output<string[]>;

  constructor(name: string, args: MtlsLoadBalancerArgs, opts?: pulumi.ComponentResourceOptions) {
    const checks = new Checks("MtlsLoadBalancer", name, args, LOAD_BALANCER_SHAPE);
    super("gcp-mtls:index:MtlsLoadBalancer", name, checks.inputs(), opts);

    const context = resolveContext(args, this, checks);
    const frontends = planFrontends(context);
    const serverCertificates = planServerCertificates(context);
    const trustConfig = planTrustConfig(context, this);
    const callerLists = planAuthorization(context);
    const backends = planBackends(context);
    const routing = planRouting(context);
    const headers = planHeaders(context);
    const firewallRules = planFirewall(backends, frontends, context);

    const output = provision(this, checks, (children) => {
      for (const rule of firewallRules) createFirewall(rule, context, children);
      const backendServiceIds = Object.fromEntries(
        backends.map((backend) => [backend.key, createBackend(backend, headers, context, children)]),
      );
      const urlMap = createUrlMap(routing, backendServiceIds, headers, context, children);
      const certificates = createServerCertificates(serverCertificates, context, children);
      const targets = createProxies({ trustConfig, certificates, urlMap }, context, children);
      const listeners = frontends.map((frontend) => createFrontend(frontend, targets, context, children));
      const rules = listeners.map(({ httpsRule }) => httpsRule);
      createAuthorization(callerLists, rules, context, children);

      const ipv4 = listeners.filter(({ frontend }) => !frontend.ipVersion);
      const byRegion = ipv4.map(({ frontend, ipAddress }) => [frontend.region ?? "global", ipAddress]);
      return {
        ipAddress: ipv4[0]!.ipAddress,
        ipv6Address: listeners.find(({ frontend }) => frontend.ipVersion)?.ipAddress,
        ipAddresses: derive(byRegion, (entries): Record<string, string> => Object.fromEntries(entries)),
        dnsRecords: certificates.dnsRecords,
        backendServiceIds,
        forwardingRuleIds: rules.map(({ id }) => id),
      };
    });

    this.ipAddress = output("ipAddress", { early: true });
    this.ipv6Address = output("ipv6Address", { early: true });
    this.ipAddresses = output("ipAddresses", { early: true });
    this.dnsRecords = output("dnsRecords");
    this.backendServiceIds = output("backendServiceIds");
    this.forwardingRuleIds = output("forwardingRuleIds");
    this.registerOutputs({ ipAddresses: this.ipAddresses });
  }
}
