// The server of ../gke-grpc behind an ingress-nginx controller of its own, with mutual TLS on both hops.
import * as pulumi from "@pulumi/pulumi";
import { GrpcIngressNginx, ProjectApis } from "pulumi-gcp-mtls";
import { createCertificates, POD_NAME } from "../gke-grpc/certificates";
import { createCluster } from "../gke-grpc/cluster";
import { deployEcho, PORT } from "../gke-grpc/workload";

export const host = new pulumi.Config().get("host") ?? "grpc.example.com";
const apis = new ProjectApis("apis", { additionalServices: ["container.googleapis.com"] });
const cluster = createCluster("echo", "us-central1-a", { dependsOn: [apis] });
const certificates = createCertificates(host);
const { pods } = deployEcho("echo", cluster, certificates, { networkPolicy: { namespaces: [cluster.namespace] } });

const ingress = new GrpcIngressNginx(
  "echo",
  {
    namespace: cluster.namespace,
    host,
    serverCertificate: certificates.server,
    clientAuth: { bundles: [certificates.external.caBundle], allow: { commonNames: ["client"] } },
    routes: ["echo.v1.Echo", "grpc.health.v1.Health"].map((grpcService) => ({
      grpcService,
      service: pods.serviceName,
      port: PORT,
    })),
    backendMtls: { bundles: [certificates.internal.caBundle], clientCertificate: certificates.proxy, sni: POD_NAME },
    controller: {},
  },
  { providers: [cluster.provider] },
);

export const ipAddress = ingress.ipAddress;
export const caBundle = certificates.external.caBundle;
export const clientCertificate = certificates.client.certificate;
export const clientKey = certificates.client.privateKey;
