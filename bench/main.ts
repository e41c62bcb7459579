// npm run bench [-- ROUNDS]. docs/performance.md has the method and the figures.
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import * as os from "node:os";
import * as path from "node:path";
import { benchIdentity } from "./identity";
import { type Run, runAsPulumi } from "./run-as-pulumi";
import { writeMaterial } from "./write-material";

const ROUNDS = Number(process.argv[2] ?? 5);
const IDENTITY = path.join(__dirname, "../dist/identity");

/** The smaller size of each pair; the larger is ten times it. */
const SCALED: Record<string, Record<string, number>> = {
  certificates: { cas: 20, allowlisted: 50 },
  backends: { backends: 20 },
  routes: { routes: 100 },
  "load balancers": { loadBalancers: 5 },
};

const tenfold = (size: Record<string, number>): object =>
  Object.fromEntries(Object.entries(size).map(([key, count]) => [key, 10 * count]));
const median = (values: number[]): number => values.toSorted((a, b) => a - b)[values.length >> 1]!;

const PROGRAMS: Record<string, [file: string, size?: object]> = {
  "@pulumi/pulumi alone": ["pulumi-only"],
  "by hand": ["by-hand"],
  headline: ["headline"],
  "headline, importing @pulumi/gcp": ["headline-with-gcp"],
  "one CA": ["scaled", {}],
  ...Object.fromEntries(
    Object.entries(SCALED).flatMap(([name, size]) => [
      [name, ["scaled", size]],
      [`${name} x10`, ["scaled", tenfold(size)]],
    ]),
  ),
};

/** Every program once a round, so that a slow minute of the machine falls on all of them. */
async function measure(material: string): Promise<Record<string, Run>> {
  const runs: Record<string, Run[]> = {};
  for (let round = 1; round <= ROUNDS; round++) {
    console.error(`round ${round} of ${ROUNDS}`);
    for (const [name, [file, size]] of Object.entries(PROGRAMS)) {
      const env = { BENCH_MATERIAL: material, BENCH_SIZE: JSON.stringify(size ?? {}) };
      (runs[name] ??= []).push(await runAsPulumi(path.join(__dirname, `programs/${file}.ts`), { env }));
    }
  }
  const summary = (all: Run[]): Run => ({
    seconds: median(all.map(({ seconds }) => seconds)),
    peakMegabytes: median(all.map(({ peakMegabytes }) => peakMegabytes)),
    types: all[0]!.types,
  });
  return Object.fromEntries(Object.entries(runs).map(([name, all]) => [name, summary(all)]));
}

function identityLoadMs(): number {
  const script = `const start = performance.now(); require(${JSON.stringify(IDENTITY)}); performance.now() - start`;
  return median(Array.from({ length: ROUNDS }, () => Number(execFileSync(process.execPath, ["-p", script]))));
}

function comparisons(runs: Record<string, Run>): [what: string, value: number, target?: number][] {
  const time = (name: string): number => runs[name]!.seconds;
  const memory = (name: string): number => runs[name]!.peakMegabytes;
  const growth = (of: typeof time, name: string): number =>
    (of(`${name} x10`) - of("@pulumi/pulumi alone")) / (of(name) - of("@pulumi/pulumi alone"));
  return [
    ["headline / by hand, time", time("headline") / time("by hand"), 0.5],
    ["headline / by hand, memory", memory("headline") / memory("by hand"), 0.6],
    ["headline / @pulumi/pulumi alone, time", time("headline") / time("@pulumi/pulumi alone"), 1.3],
    ["headline importing @pulumi/gcp / by hand, time", time("headline, importing @pulumi/gcp") / time("by hand")],
    ["full trust config - one CA, seconds", time("certificates x10") - time("one CA"), 1],
    ...Object.keys(SCALED).flatMap((name): [string, number, number][] => [
      [`ten times the ${name}, added time`, growth(time, name), 11],
      [`ten times the ${name}, added memory`, growth(memory, name), 11],
    ]),
    ["loading identity, ms", identityLoadMs(), 100],
  ];
}

async function main(): Promise<void> {
  assert.ok(Number.isInteger(ROUNDS) && ROUNDS > 0, "ROUNDS must be a whole number above 0");
  const directory = mkdtempSync(path.join(os.tmpdir(), "gcp-mtls-bench-"));
  const material = path.join(directory, "material.json");
  writeMaterial(material);
  const runs = await measure(material).finally(() => rmSync(directory, { recursive: true }));
  assert.deepEqual(runs.headline!.types, runs["by hand"]!.types, "Both programs must register the same resources");

  const round = (value: number): number => Number(value.toFixed(2));
  console.log(
    `Node ${process.version}, ${os.availableParallelism()} cores of ${os.cpus()[0]?.model}, medians of ${ROUNDS}`,
  );
  console.table(
    Object.entries(runs).map(([program, { seconds, peakMegabytes, types }]) => ({
      program,
      seconds: round(seconds),
      "peak MB": Math.round(peakMegabytes),
      resources: types.length,
    })),
  );
  console.table(
    comparisons(runs).map(([what, value, target]) => ({
      what,
      value: round(value),
      ...(target && { target, met: value <= target }),
    })),
  );
  console.table(await benchIdentity(IDENTITY));
}

void main();
