import { existsSync } from "node:fs";
import { homedir } from "node:os";
import * as path from "node:path";

export const ROOT = path.join(__dirname, "../..");

const cache = process.env.XDG_CACHE_HOME ?? path.join(homedir(), ".cache");
export const TOOLS = process.env.GCP_MTLS_TOOLS ?? path.join(cache, "pulumi-gcp-mtls");

/** PATH, followed by the places where `.ci/install-tools` puts things. */
export const TOOL_PATH = [process.env.PATH, path.join(TOOLS, "bin"), "/usr/sbin"].join(path.delimiter);

/** The path of an external program. A missing one fails the test. */
export function tool(name: string): string {
  const found = TOOL_PATH.split(path.delimiter)
    .map((directory) => path.join(directory, name))
    .find((file) => existsSync(file));
  if (!found) throw new Error(`${name} is not installed. Run .ci/install-tools, or put it on PATH.`);
  return found;
}
