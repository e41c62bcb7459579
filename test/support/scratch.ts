import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import * as path from "node:path";

const base = mkdtempSync(path.join(tmpdir(), "gcp-mtls-"));
process.on("exit", () => rmSync(base, { recursive: true, force: true }));

/** A new empty directory, removed when the tests end. */
export const scratchDirectory = () => mkdtempSync(path.join(base, "t"));
