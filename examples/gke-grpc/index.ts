// A gRPC server on GKE behind a global load balancer, with mutual TLS on both hops and a health check that passes.
// Settings: `image` (built from ./server), `host`, `gcp:zone`, and `generation`, which rotates the certificates.
import * as pulumi from "@pulumi/pulumi";
import { BackendMtls, MtlsLoadBalancer, ProjectApis, TrustConfig } from "pulumi-gcp-mtls";
import { createCertificates, POD_NAME } from "./certificates";
import { createCluster, NODE_TAG } from "./cluster";
import { deployEcho } from "./workload";

export const host = new pulumi.Config().get("host") ?? "grpc.example.com";
const zone = new pulumi.Config("gcp").get("zone") ?? "us-central1-a";

const opts = { dependsOn: [new ProjectApis("apis", { additionalServices: ["container.googleapis.com"] })] };
const certificates = createCertificates(host);
const cluster = createCluster("echo", zone, opts);
const { pods, deployment } = deployEcho("echo", cluster, certificates, {
  neg: { zones: cluster.zones },
  networkPolicy: {},
});

const clients = new TrustConfig("clients", { bundles: [certificates.external.caBundle] }, opts);
const mtls = new BackendMtls(
  "echo",
  {
    bundles: [certificates.internal.caBundle],
    clientCertificate: certificates.proxy,
    sni: POD_NAME,
    backendCertificate: certificates.pod.certificate,
  },
  opts,
);
const loadBalancer = new MtlsLoadBalancer(
  "echo",
  {
    serverCertificates: [certificates.server],
    clientAuth: { trustConfig: clients },
    backends: { echo: { ...pods.backend, mtls } },
    firewall: { network: "default", targetTags: [NODE_TAG] },
  },
  // The pods become ready only once GKE has put them into the NEG, which proves that it exists.
  { dependsOn: [deployment] },
);

export const ipAddress = loadBalancer.ipAddress;
export const caBundle = certificates.external.caBundle;
export const clientCertificate = certificates.client.certificate;
export const clientKey = certificates.client.privateKey;
/** Run it after saving the three outputs above as ca.crt, client.crt and client.key. */
export const probeCommand = pulumi.interpolate`gcp-mtls probe ${ipAddress}:443 --server-name ${host} --grpc --ca ca.crt --cert client.crt --key client.key --wait 900`;
