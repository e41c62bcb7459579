import { writeFileSync } from "node:fs";
import * as path from "node:path";
import { main } from "../../../lib/cli/main";
import { scratchDirectory } from "../../support/scratch";

/** Collects what a command line prints. */
export async function capture(entry: typeof main, argv: string[]) {
  let [out, err] = ["", ""];
  const code = await entry(argv, { out: (text) => (out += text), err: (text) => (err += text) });
  return { code, out, err };
}

/** Runs `gcp-mtls` in this process. */
export const run = (...argv: string[]) => capture(main, argv);

export async function runJson(...argv: string[]) {
  const { code, out } = await run(...argv, "--json");
  return { code, ...JSON.parse(out) };
}

/** The path of a new file with this content. */
export function file(content: string | Buffer, name = "file.pem"): string {
  const target = path.join(scratchDirectory(), name);
  writeFileSync(target, content);
  return target;
}
