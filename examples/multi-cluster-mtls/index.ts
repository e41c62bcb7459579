// The server of ../gke-grpc in two regions, behind one address with mutual TLS. It needs no fleet.
import * as pulumi from "@pulumi/pulumi";
import { BackendMtls, MtlsLoadBalancer, ProjectApis, TrustConfig } from "pulumi-gcp-mtls";
import { createCertificates, POD_NAME } from "../gke-grpc/certificates";
import { createCluster, NODE_TAG } from "../gke-grpc/cluster";
import { deployEcho } from "../gke-grpc/workload";

export const host = new pulumi.Config().get("host") ?? "grpc.example.com";
const opts = { dependsOn: [new ProjectApis("apis", { additionalServices: ["container.googleapis.com"] })] };
const certificates = createCertificates(host);

const sites = Object.entries({ us: "us-central1-a", eu: "europe-west1-b" }).map(([name, zone]) => {
  const cluster = createCluster(name, zone, opts);
  return deployEcho(name, cluster, certificates, { neg: { zones: cluster.zones }, networkPolicy: {} });
});

// One backend with the groups of both clusters: a caller reaches the nearest one that is healthy.
const groups = pulumi.all(sites.map(({ pods }) => pods.backend.groups)).apply((lists) => lists.flat());
const { external, internal, proxy, server } = certificates;
const mtls = new BackendMtls("echo", { bundles: [internal.caBundle], clientCertificate: proxy, sni: POD_NAME }, opts);
const loadBalancer = new MtlsLoadBalancer(
  "echo",
  {
    serverCertificates: [server],
    clientAuth: { trustConfig: new TrustConfig("clients", { bundles: [external.caBundle] }, opts) },
    backends: { echo: { ...sites[0]!.pods.backend, groups, mtls } },
    firewall: { network: "default", targetTags: [NODE_TAG] },
  },
  { dependsOn: sites.map(({ deployment }) => deployment) },
);

export const ipAddress = loadBalancer.ipAddress;
export const caBundle = certificates.external.caBundle;
export const clientCertificate = certificates.client.certificate;
export const clientKey = certificates.client.privateKey;
