import { setImmediate } from "node:timers/promises";
import * as pulumi from "@pulumi/pulumi";
import * as state from "@pulumi/pulumi/runtime/state";
import { type ComponentFinding, isError } from "../findings";
import { findingsChannel } from "../findings/channel";
import { Recorder } from "./monitor";
import type { RegisteredResource, RunOptions, RunResult } from "./types";

/** What the SDK keeps for one program. Its typings leave these out. */
interface SdkState {
  withLocalStorage<T>(run: () => T): T;
  getStore(): { settings: { engine?: object }; supportsTransforms: boolean; callbacks?: object };
}

let lastRun: Promise<unknown> = Promise.resolve();

/**
 * Runs a Pulumi program on the SDK's mocks, with no CLI, credentials or network.
 * Findings are returned. Any other failure of the program is thrown.
 *
 * @param program Creates the resources; what it returns becomes the stack's outputs.
 */
export function runProgram(program: () => unknown, options: RunOptions = {}): Promise<RunResult> {
  // One at a time, since each takes over the process's unhandled rejections.
  const run = lastRun.then(() => (state as unknown as SdkState).withLocalStorage(() => runIsolated(program, options)));
  lastRun = run.catch(() => {});
  return run;
}

async function runIsolated(program: () => unknown, options: RunOptions): Promise<RunResult> {
  const recorder = new Recorder(options);
  await recorder.install();
  pulumi.runtime.setAllConfig({ "gcp:project": "example-project", ...options.config });

  const failures = new Set<unknown>();
  const store = (state as unknown as SdkState).getStore();
  store.settings.engine = quietEngine((message) => failures.add(new Error(message)));
  store.supportsTransforms = true;
  store.callbacks = recorder.transforms;

  const findings: ComponentFinding[] = [];
  const collect = (finding: unknown): number => findings.push(finding as ComponentFinding);
  findingsChannel.subscribe(collect);
  await catchingRejections(failures, () => settle(program, failures));
  findingsChannel.unsubscribe(collect);

  const crashes = [...failures].filter(
    (failure) => !findings.some(isError) || !pulumi.InputPropertiesError.isInstance(failure),
  );
  if (crashes.length > 0) throw crashes[0];
  return resultOf(recorder, findings);
}

/** Waits for the program and all that it registers. */
async function settle(program: () => unknown, failures: Set<unknown>): Promise<void> {
  const { waitForRPCs } = pulumi.runtime as unknown as { waitForRPCs(): Promise<void> };
  const finish = async (): Promise<void> => {
    await pulumi.runtime.runInPulumiStack(async () => program()).catch((failure) => failures.add(failure));
    // The second round takes in what the last callbacks of the first one started.
    for (let round = 0; round < 2; round++) await waitForRPCs().then(() => setImmediate());
  };
  // The SDK leaves the dependents of a resource with a failed input waiting forever.
  let watch: NodeJS.Timeout | undefined;
  const abandoned = new Promise<void>((resolve) => {
    let seen = 0;
    watch = setInterval(() => (seen > 0 && seen === failures.size ? resolve() : (seen = failures.size)), PATIENCE_MS);
  });
  await Promise.race([finish(), abandoned]).finally(() => clearInterval(watch));
}

/** How long a failed program may stay quiet before it is given up. */
const PATIENCE_MS = 1000;

/** Pulumi reports a failed Output as unhandled rejections, which a test runner would take for its own failure. */
async function catchingRejections(failures: Set<unknown>, run: () => Promise<void>): Promise<void> {
  const others = process.listeners("unhandledRejection");
  const record = (failure: unknown): unknown => failures.add(failure);
  process.removeAllListeners("unhandledRejection").on("unhandledRejection", record);
  try {
    await run();
  } finally {
    process.off("unhandledRejection", record);
    for (const listener of others) process.on("unhandledRejection", listener);
  }
}

const ERROR_SEVERITY = 3;

/** Keeps log messages off the console, where the SDK's mocks would print them. */
function quietEngine(onError: (message: string) => void): object {
  const done = (_: unknown, reply: (error: null, response: object) => void): void => reply(null, {});
  return {
    setRootResource: done,
    requirePulumiVersion: done,
    log(request: { getSeverity(): number; getMessage(): string }, reply: () => void): void {
      if (request.getSeverity() === ERROR_SEVERITY) onError(request.getMessage());
      reply();
    },
  };
}

function resultOf(recorder: Recorder, findings: ComponentFinding[]): RunResult {
  const [stack, ...resources] = [...recorder.resources.values()] as [RegisteredResource, ...RegisteredResource[]];
  const all = (type: string): RegisteredResource[] => {
    const matching = resources.filter((resource) => resource.type === type || resource.type.endsWith(`:${type}`));
    // A class name can mean our component or the provider's resource; the resource is what a test looks for.
    const custom = matching.filter((resource) => resource.custom);
    return custom.length > 0 ? custom : matching;
  };
  return {
    ok: !findings.some(isError),
    resources,
    findings,
    outputs: stack.outputs,
    secretOutputs: recorder.secretOutputs.get(stack.urn) ?? [],
    all,
    one(type, name) {
      const found = all(type).filter((resource) => name === undefined || resource.name === name);
      if (found.length === 1) return found[0]!;
      const names =
        all(type)
          .map((resource) => resource.name)
          .join(", ") || "none";
      const errors = findings
        .filter(isError)
        .map(({ path, message }) => `\n  ${path}: ${message}`)
        .join("");
      throw new Error(`Expected one ${type}${name ? ` named ${name}` : ""}; there are: ${names}.${errors}`);
    },
  };
}
