import { Deployment } from "@pulumi/kubernetes/apps/v1/deployment";
import * as pulumi from "@pulumi/pulumi";
import { GkeBackend, type GkeBackendArgs, type HealthCheckArgs } from "pulumi-gcp-mtls";
import type { Certificates } from "./certificates";
import type { EchoCluster } from "./cluster";

export const LABELS = { app: "echo" };
export const PORT = 8443;
const HEALTH_PORT = 8444;

/** No probe carries a certificate, so they all go to a port that asks for none and serves nothing else. */
export const HEALTH_CHECK: HealthCheckArgs = { type: "GRPC", port: HEALTH_PORT };

/** What every pod of the server in ./server has. Build and push that folder, and name the result in `image`. */
export function echoContainer(env: Record<string, string>): {
  name: string;
  image: string;
  env: { name: string; value: string }[];
} {
  const project = new pulumi.Config("gcp").require("project");
  return {
    name: "echo",
    image: new pulumi.Config().get("image") ?? `us-docker.pkg.dev/${project}/examples/echo`,
    env: Object.entries(env).map(([name, value]) => ({ name, value })),
  };
}

/** Pods that demand the proxy's certificate, with their Service. `reach` says which proxy that is. */
export function deployEcho(
  name: string,
  { namespace, provider }: EchoCluster,
  { pod, internal }: Certificates,
  reach: Pick<GkeBackendArgs, "neg" | "networkPolicy">,
): { pods: GkeBackend; deployment: Deployment } {
  const pods = new GkeBackend(
    name,
    {
      namespace,
      serviceName: "echo",
      selector: LABELS,
      port: PORT,
      healthCheck: HEALTH_CHECK,
      serverCertificate: pod,
      clientAuth: { bundles: [internal.caBundle] },
      ...reach,
    },
    { providers: [provider] },
  );

  const container = {
    ...echoContainer({
      TLS_CERT_FILE: "/tls/tls.crt",
      TLS_KEY_FILE: "/tls/tls.key",
      TLS_CLIENT_CA_FILE: "/tls/ca.crt",
    }),
    ports: [{ containerPort: PORT }, { containerPort: HEALTH_PORT }],
    volumeMounts: [{ name: "tls", mountPath: "/tls", readOnly: true }],
    readinessProbe: { grpc: { port: HEALTH_PORT } },
    resources: { requests: { cpu: "50m", memory: "128Mi" } },
    securityContext: { runAsNonRoot: true, readOnlyRootFilesystem: true, allowPrivilegeEscalation: false },
    // The load balancer learns of a stopping pod some seconds after Kubernetes does.
    lifecycle: { preStop: { sleep: { seconds: 30 } } },
  };
  const spec = {
    containers: [container],
    volumes: [{ name: "tls", secret: { secretName: pods.tlsSecretName } }],
    terminationGracePeriodSeconds: 90,
  };
  const deployment = new Deployment(
    name,
    {
      metadata: { namespace },
      spec: { replicas: 2, selector: { matchLabels: LABELS }, template: { metadata: { labels: LABELS }, spec } },
    },
    { provider },
  );
  return { pods, deployment };
}
