import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import * as path from "node:path";
import { scratchDirectory } from "./scratch";
import { tool } from "./tools";

let directory: string | undefined;

/** The path of a file in the OpenSSL corpus, which is written on first use. */
export function corpusPath(file = ""): string {
  if (!directory) {
    tool("openssl");
    const target = scratchDirectory();
    execFileSync("bash", [path.join(__dirname, "make-certs"), target]);
    directory = target;
  }
  return path.join(directory, file);
}

/** The text of corpus files, joined. */
export const corpus = (...files: string[]) => files.map((file) => readFileSync(corpusPath(file), "utf8")).join("");

/** The rows of cases.tsv. */
export function corpusCases() {
  return corpus("cases.tsv")
    .trim()
    .split("\n")
    .slice(1)
    .map((line) => {
      const [file, role, expected, note] = line.split("\t") as [string, string, string, string];
      return { file, role, expected, note };
    });
}
