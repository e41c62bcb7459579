// The server of ../gke-grpc in two regions behind Multi Cluster Ingress. Callers present a token, not a certificate.
//
// In ../gke-grpc/server: protoc --include_imports --descriptor_set_out=echo.pb echo.proto health.proto
// Then: base64 < echo.pb | pulumi config set descriptorSet
import { IAMMember } from "@pulumi/gcp/projects/iammember";
import { Account } from "@pulumi/gcp/serviceaccount/account";
import { Deployment } from "@pulumi/kubernetes/apps/v1/deployment";
import { Secret } from "@pulumi/kubernetes/core/v1/secret";
import * as pulumi from "@pulumi/pulumi";
import { CertificateAuthority, IssuedCertificate, MultiClusterGrpc, ProjectApis } from "pulumi-gcp-mtls";
import { createCluster } from "../gke-grpc/cluster";
import { echoContainer, LABELS, PORT } from "../gke-grpc/workload";

const BACKEND_PORT = 8080;
const project = new pulumi.Config("gcp").require("project");
export const host = `echo.endpoints.${project}.cloud.goog`;

const fleetApis = ["container", "gkehub", "multiclusteringress", "multiclusterservicediscovery"];
const endpointsApis = ["endpoints", "iam", "servicecontrol", "servicemanagement"];
const additionalServices = [...fleetApis, ...endpointsApis].map((api) => `${api}.googleapis.com`);
const opts = { dependsOn: [new ProjectApis("apis", { additionalServices })] };

const us = createCluster("us", "us-central1-a", opts);
const eu = createCluster("eu", "europe-west1-b", opts);
const ca = new CertificateAuthority("echo", { commonName: "Echo CA" });
const server = new IssuedCertificate("server", { issuer: ca, usage: "server", commonName: "server", dnsNames: [host] });
const pod = new IssuedCertificate("pod", { issuer: ca, usage: "server", commonName: "pod", dnsNames: ["echo"] });
const caller = new Account("caller", { accountId: "echo-caller" }, opts);

const service = new MultiClusterGrpc(
  "echo",
  {
    clusters: { us: { clusterId: us.id }, eu: { clusterId: eu.id } },
    configCluster: "us",
    namespace: us.namespace,
    selector: LABELS,
    port: PORT,
    serverCertificate: server,
    endpoints: {
      name: "echo",
      grpcServices: ["echo.v1.Echo"],
      descriptorSet: new pulumi.Config().require("descriptorSet"),
      jwtProviders: {
        caller: {
          issuer: caller.email,
          jwksUri: pulumi.interpolate`https://www.googleapis.com/robot/v1/metadata/x509/${caller.email}`,
        },
      },
      backendPort: BACKEND_PORT,
    },
  },
  { providers: [us.provider], dependsOn: opts.dependsOn },
);

// The proxy fetches its configuration and reports calls as the pods' Kubernetes service account.
const access = new IAMMember("proxy", {
  project,
  role: "roles/servicemanagement.serviceController",
  member: pulumi.interpolate`serviceAccount:${project}.svc.id.goog[${us.namespace}/default]`,
});

for (const [name, { namespace, provider }] of Object.entries({ us, eu })) {
  const stringData = { "tls.crt": pod.certificate, "tls.key": pod.privateKey };
  const secret = new Secret(name, { metadata: { namespace }, type: "kubernetes.io/tls", stringData }, { provider });
  // On loopback, so that no call can go around the proxy.
  const echo = echoContainer({ PLAINTEXT: "true", BIND_ADDRESS: "127.0.0.1", PORT: String(BACKEND_PORT) });
  const spec = {
    containers: service.sidecars.apply((sidecars) => [echo, ...sidecars]),
    volumes: [{ name: "esp-tls", secret: { secretName: secret.metadata.name } }],
  };
  new Deployment(
    name,
    {
      metadata: { namespace },
      spec: { selector: { matchLabels: LABELS }, template: { metadata: { labels: LABELS }, spec } },
    },
    { provider, dependsOn: [access] },
  );
}

export const ipAddress = service.ipAddress;
export const caBundle = ca.caBundle;
export const callerEmail = caller.email;
