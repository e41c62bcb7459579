import { EngineEvent, OpType } from "@pulumi/pulumi/automation";
import { Call } from "./gcp/cloud";
import { kindOf } from "./gcp/links";

export interface Step {
  op: OpType;
  urn: string;
  type: string;
  /** The class name, such as `TrustConfig`. A component's is prefixed: `gcp-mtls:TrustConfig`. */
  kind: string;
  /** The logical name. */
  name: string;
  /** Whether a provider manages it, unlike a component or a provider itself. */
  managed: boolean;
  /** The top-level properties that differ. */
  diffs: string[];
}

export const isDebug = ({ diagnosticEvent }: EngineEvent) => (diagnosticEvent?.severity as string) === "debug";

/** What one operation of the engine did and said. */
export class Result {
  /** Every step, in the order in which they began. */
  readonly steps: Step[];

  constructor(
    /** What the command printed, with `--diff` unless JSON was asked for. */
    readonly stdout: string,
    readonly stderr: string,
    readonly events: EngineEvent[],
    /** What the `gcp` stand-in was asked to change. */
    readonly calls: Call[],
  ) {
    this.steps = events.flatMap(({ resourcePreEvent }) => {
      if (!resourcePreEvent) return [];
      const { op, urn, type, diffs, provider } = resourcePreEvent.metadata;
      const managed = Boolean(provider) && !type.startsWith("pulumi:");
      const kind = managed ? kindOf(type) : `${type.split(":")[0]}:${kindOf(type)}`;
      return [{ op, urn, type, kind, name: urn.split("::").slice(3).join("::"), managed, diffs: diffs ?? [] }];
    });
  }

  get text(): string {
    return `${this.stdout}\n${this.stderr}`;
  }

  /** The changes to managed resources, sorted, such as `update TrustConfig`. A replacement counts once. */
  get changes(): string[] {
    return this.steps
      .filter(({ op, managed }) => managed && ["create", "update", "replace", "delete", "import"].includes(op))
      .map(({ op, kind }) => `${op} ${kind}`)
      .sort();
  }

  /** The operations on one resource. */
  opsOf(urn: string): OpType[] {
    return this.steps.filter((step) => step.urn === urn).map((step) => step.op);
  }

  /** The messages that were logged, without the engine's notice that a plugin comes from PATH. */
  logs(severity?: "info" | "warning" | "error"): string[] {
    return this.events
      .filter((event) => !isDebug(event))
      .flatMap(({ diagnosticEvent }) => diagnosticEvent ?? [])
      .filter((event) => !severity || event.severity === severity)
      .map((event) => event.message)
      .filter((message) => !message.includes("from $PATH"));
  }
}
