// Mutual TLS on both hops. Only `gcp:project` is required; add your endpoints to the group afterwards.
import { NetworkEndpointGroup } from "@pulumi/gcp/compute/networkEndpointGroup";
import * as pulumi from "@pulumi/pulumi";
import { BackendMtls, MtlsLoadBalancer, ProjectApis, TrustConfig } from "pulumi-gcp-mtls";
import { generateCertificates, readCertificates } from "./certificates";

const config = new pulumi.Config();
const host = config.get("host") ?? "api.example.com";
const network = config.get("network") ?? "default";
const zone = new pulumi.Config("gcp").get("zone") ?? "us-central1-a";
const directory = config.get("certificates");

const certificates = directory ? readCertificates(directory) : generateCertificates(host);
const { clientCas, backendCas } = certificates;

const opts = { dependsOn: [new ProjectApis("apis")] };
const group = new NetworkEndpointGroup("api", { network, zone, defaultPort: 8443 }, opts);

const clients = new TrustConfig("clients", { bundles: clientCas }, opts);
const mtls = new BackendMtls(
  "api",
  {
    bundles: backendCas,
    clientCertificate: certificates.loadBalancer,
    sni: host,
    backendCertificate: certificates.backendCertificate,
  },
  opts,
);
const loadBalancer = new MtlsLoadBalancer(
  "api",
  {
    serverCertificates: [certificates.server],
    clientAuth: { trustConfig: clients },
    backends: {
      api: { groups: [group.id], protocol: "HTTP2", port: 8443, mtls, healthCheck: { port: 8444, path: "/healthz" } },
    },
    firewall: { network, targetTags: ["api"] },
  },
  opts,
);

export const ipAddress = loadBalancer.ipAddress;
export const endpointGroup = group.id;
export const trustedClientCas = clients.trusted;
export const trustedBackendCas = mtls.trusted;
export const caBundle = clients.caBundle;
export const clientCertificate = certificates.client?.certificate;
export const clientKey = certificates.client?.privateKey;
export const backendCaBundle = pulumi.concat(...backendCas);
export const { backendCertificate, backendKey } = certificates;
