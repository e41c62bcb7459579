// Stands in for the secret store when the example runs under `pulumi-gcp-mtls/testing`.
import { readFileSync } from "node:fs";
import * as path from "node:path";
import type { RunOptions } from "pulumi-gcp-mtls/testing";

const secretData = readFileSync(path.join(__dirname, "sample-store.json"), "utf8");

export default {
  functions: { "gcp:secretmanager/getSecretVersion:getSecretVersion": () => ({ secretData }) },
} satisfies RunOptions;
