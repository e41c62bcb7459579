// A platform keeps CAs by name in a secret store, and each service chooses among them.
import { getSecretVersionOutput } from "@pulumi/gcp/secretmanager/getSecretVersion";
import { deployService, type Platform } from "./service";

const platform: Platform = {
  // From Vault: vault.kv.getSecretV2Output({ mount, name }).dataJson
  caStore: getSecretVersionOutput({ secret: "client-cas" }).secretData,
  network: "platform",
  dnsZone: "example-com",
  regions: {
    "us-central1": { subnetwork: "us", proxyOnlySubnet: { ipCidrRange: "10.129.0.0/23" } },
    "europe-west1": { subnetwork: "eu", proxyOnlySubnet: { ipCidrRange: "10.130.0.0/23" } },
  },
};

const orders = deployService(
  "orders",
  {
    image: "example/orders:1",
    external: {
      host: "orders.example.com",
      trustAnchors: ["partners"],
      intermediateCas: ["partners-2026"],
      headerPrefix: "X-Partner-",
    },
    internal: { host: "orders.internal.example.com", mode: "permissive", headerPrefix: "X-Internal-" },
  },
  platform,
);

export const externalAddress = orders.external.ipAddress;
export const internalAddresses = orders.internal.ipAddresses;
