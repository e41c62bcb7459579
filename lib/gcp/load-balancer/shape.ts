import { ClientAuthMode } from "../../component/common-args";
import * as formats from "../../component/formats";
import {
  advising,
  fields,
  flag,
  input,
  inputList,
  integerIn,
  listOf,
  mapOf,
  numberIn,
  oneOf,
  required,
  text,
  textLike,
} from "../../component/shape";
import { BACKEND_MTLS_REF } from "../backend-mtls-args";
import { CERTIFICATE_FIELDS } from "../certificate-args";
import { GCP_FIELDS } from "../common";
import { IDENTITY_HEADERS_SHAPE } from "../identity-headers";
import { TRUST_CONFIG_REF } from "../trust-config-ref";
import type * as Args from "./args";
import { TlsVersion } from "./args";
import {
  type BackendArgs,
  BackendProtocol,
  type CloudRunArgs,
  GroupKind,
  type HealthCheckArgs,
  HealthCheckType,
} from "./backend-args";
import { LoadBalancerKind } from "./kinds";

const name = textLike(/^[a-z]([-a-z0-9]{0,61}[a-z0-9])?$/, "a name of lowercase letters, digits and hyphens");
const headers = mapOf(input(text));

export const HEALTH_CHECK_SHAPE = fields<HealthCheckArgs>({
  type: oneOf(HealthCheckType),
  port: input(formats.port),
  path: input(textLike(/^\/[!-~]*$/, "a path that begins with /")),
  host: input(formats.hostname),
  grpcService: input(textLike(/^[ -~]{0,1024}$/, "a service name in ASCII")),
  servedWithoutCertificate: flag,
  intervalSeconds: integerIn(1, 300),
  timeoutSeconds: integerIn(1, 300),
  healthyThreshold: integerIn(1, 10),
  unhealthyThreshold: integerIn(1, 10),
});

export const PROTOCOL = advising("Choose one of those. gRPC is HTTP2, or H2C in plaintext.", oneOf(BackendProtocol));

const BACKEND = fields<BackendArgs>({
  groups: input(advising("Pass the groups' links. A GkeBackend has some only with `neg`.", listOf(input(text), 1))),
  groupKind: oneOf(GroupKind),
  cloudRun: fields<CloudRunArgs>({
    service: required(input(name)),
    regions: required(listOf(formats.region, 1)),
    tag: input(name),
  }),
  backendServiceId: input(text),
  protocol: PROTOCOL,
  port: input(formats.port),
  portName: input(name),
  mtls: BACKEND_MTLS_REF,
  demandsCertificate: input(flag),
  healthCheck: HEALTH_CHECK_SHAPE,
  timeoutSeconds: integerIn(1, 2 ** 31 - 1),
  drainingSeconds: integerIn(0, 3600),
  maxRatePerEndpoint: numberIn(0.001, 1e9),
  maxUtilization: numberIn(0.01, 1),
  securityPolicyId: input(text),
  logSampleRate: numberIn(0, 1),
});

export const CALLERS = fields<Args.CallersArgs>({
  spiffeIds: inputList(formats.spiffeId),
  dnsNames: inputList(textLike(/^[\w.-]+$/, "a DNS name; the match is exact, so it takes no wildcard")),
  commonNames: inputList(textLike(/./, "a common name")),
});

const REGION_FIELDS = {
  subnetwork: input(text),
  proxyOnlySubnet: fields<Args.ProxyOnlySubnetArgs>({ ipCidrRange: required(input(formats.cidrRange)), create: flag }),
  ipAddress: input(textLike(/^\d+(\.\d+){3}$/, "an IPv4 address; pass the `address` output of an Address")),
};

export const LOAD_BALANCER_SHAPE = fields<Args.MtlsLoadBalancerArgs>({
  kind: oneOf(LoadBalancerKind),
  serverCertificates: listOf(
    fields<Args.ServerCertificateArgs>({
      ...CERTIFICATE_FIELDS,
      hosts: listOf(formats.wildcardHostname, 1),
      name: text,
    }),
    1,
  ),
  certificateMapId: input(text),
  clientAuth: required(
    fields<Args.ClientAuthArgs>({
      trustConfig: required(TRUST_CONFIG_REF),
      mode: oneOf(ClientAuthMode),
      allow: CALLERS,
      deny: CALLERS,
    }),
  ),
  backends: required(mapOf(BACKEND)),
  routes: listOf(
    fields<Args.RouteArgs>({
      hosts: listOf(formats.wildcardHostname, 1),
      pathPrefix: textLike(/^\/[\w\-.~!$&'()+,;=:@%/]{0,1022}$/, "a path that begins with /, without *, ? or #"),
      grpcService: formats.grpcService,
      backend: text,
      weights: mapOf(integerIn(0, 1000)),
    }),
  ),
  defaultBackend: text,
  firewall: fields<Args.FirewallArgs>({
    network: input(text),
    targetTags: inputList(name, 1),
    targetServiceAccounts: inputList(text, 1),
  }),
  identityHeaders: IDENTITY_HEADERS_SHAPE,
  requestHeaders: headers,
  responseHeaders: headers,
  minTlsVersion: oneOf(TlsVersion),
  ipv6: flag,
  httpRedirect: flag,
  region: input(formats.region),
  network: input(text),
  networkProject: input(formats.project),
  ...REGION_FIELDS,
  additionalRegions: mapOf(fields<Args.RegionArgs>(REGION_FIELDS), formats.region),
  globalAccess: flag,
  ...GCP_FIELDS,
});
