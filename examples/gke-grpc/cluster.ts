import { Cluster } from "@pulumi/gcp/container/cluster";
import { Namespace } from "@pulumi/kubernetes/core/v1/namespace";
import { Provider } from "@pulumi/kubernetes/provider";
import * as pulumi from "@pulumi/pulumi";

export const NODE_TAG = "echo";

export interface EchoCluster {
  id: pulumi.Output<string>;
  /** The zones of its nodes. */
  zones: string[];
  provider: Provider;
  /** The namespace `echo`, once it exists. */
  namespace: pulumi.Output<string>;
}

/** A one-node cluster. Pulumi reaches it with gke-gcloud-auth-plugin, which must be installed. */
export function createCluster(name: string, zone: string, opts: pulumi.CustomResourceOptions): EchoCluster {
  const project = new pulumi.Config("gcp").require("project");
  const cluster = new Cluster(
    name,
    {
      location: zone,
      initialNodeCount: 1,
      nodeConfig: {
        machineType: "e2-standard-2",
        tags: [NODE_TAG],
        oauthScopes: ["https://www.googleapis.com/auth/cloud-platform"],
      },
      // NEGs need a VPC-native cluster, and network policies need Dataplane V2.
      networkingMode: "VPC_NATIVE",
      ipAllocationPolicy: {},
      datapathProvider: "ADVANCED_DATAPATH",
      releaseChannel: { channel: "REGULAR" },
      gatewayApiConfig: { channel: "CHANNEL_STANDARD" },
      workloadIdentityConfig: { workloadPool: `${project}.svc.id.goog` },
      deletionProtection: false,
    },
    opts,
  );

  const server = {
    server: pulumi.interpolate`https://${cluster.endpoint}`,
    "certificate-authority-data": cluster.masterAuth.clusterCaCertificate,
  };
  const exec = { apiVersion: "client.authentication.k8s.io/v1beta1", command: "gke-gcloud-auth-plugin" };
  const kubeconfig = pulumi.jsonStringify({
    apiVersion: "v1",
    kind: "Config",
    "current-context": name,
    contexts: [{ name, context: { cluster: name, user: name } }],
    clusters: [{ name, cluster: server }],
    users: [{ name, user: { exec } }],
  });
  const provider = new Provider(name, { kubeconfig });
  const namespace = new Namespace(name, { metadata: { name: "echo" } }, { provider });
  return { id: cluster.id, zones: [zone], provider, namespace: namespace.metadata.name };
}
