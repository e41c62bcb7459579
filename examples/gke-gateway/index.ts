// The server of ../gke-grpc behind a GKE Gateway, with mutual TLS on both hops. The cluster needs GKE 1.36.2 or later.
import * as pulumi from "@pulumi/pulumi";
import { MtlsGateway, ProjectApis } from "pulumi-gcp-mtls";
import { createCertificates, POD_NAME } from "../gke-grpc/certificates";
import { createCluster } from "../gke-grpc/cluster";
import { deployEcho, HEALTH_CHECK, PORT } from "../gke-grpc/workload";

export const host = new pulumi.Config().get("host") ?? "grpc.example.com";
const apis = new ProjectApis("apis", { additionalServices: ["container.googleapis.com"] });
const cluster = createCluster("echo", "us-central1-a", { dependsOn: [apis] });
const certificates = createCertificates(host);
const { pods } = deployEcho("echo", cluster, certificates, { networkPolicy: {} });

const gateway = new MtlsGateway(
  "echo",
  {
    namespace: cluster.namespace,
    host,
    serverCertificate: certificates.server,
    clientAuth: { bundles: [certificates.external.caBundle] },
    routes: [{ service: pods.serviceName, port: PORT, healthCheck: HEALTH_CHECK }],
    backendMtls: { bundles: [certificates.internal.caBundle], clientCertificate: certificates.proxy, sni: POD_NAME },
  },
  { providers: [cluster.provider], dependsOn: [apis] },
);

export const ipAddress = gateway.ipAddress;
export const caBundle = certificates.external.caBundle;
export const clientCertificate = certificates.client.certificate;
export const clientKey = certificates.client.privateKey;
