// Runs a program as Pulumi's Node language host does, against a resource monitor that answers at once.
import { execFile } from "node:child_process";
import * as path from "node:path";
import { promisify } from "node:util";
import * as grpc from "@grpc/grpc-js";
import { ResourceMonitorService } from "@pulumi/pulumi/proto/resource_grpc_pb";
import { InvokeResponse } from "@pulumi/pulumi/proto/provider_pb";
import {
  type RegisterResourceRequest,
  RegisterResourceResponse,
  SupportsFeatureResponse,
} from "@pulumi/pulumi/proto/resource_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { gcpOutputs } from "../lib/testing/cloud";

export interface Run {
  seconds: number;
  peakMegabytes: number;
  /** The types of the providers' resources, sorted. */
  types: string[];
}

export interface RunSettings {
  /** Leaves every computed output unknown. */
  preview?: boolean;
  env?: Record<string, string>;
}

const PROJECT = "example-project";

function monitor(types: string[], preview: boolean): grpc.UntypedServiceImplementation {
  const answer =
    <T>(respond: (request: T) => unknown): grpc.handleUnaryCall<T, unknown> =>
    ({ request }, reply) =>
      reply(null, respond(request));
  return {
    supportsFeature: answer((request: { getId(): string }) =>
      new SupportsFeatureResponse().setHassupport(request.getId() !== "outputValues"),
    ),
    registerResourceOutputs: answer(() => new Empty()),
    invoke: answer(() => new InvokeResponse().setReturn(Struct.fromJavaScript({ number: "123456789012" }))),
    registerResource: answer((request: RegisterResourceRequest) => {
      const [type, name, inputs] = [request.getType(), request.getName(), request.getObject()!.toJavaScript()];
      const urn = `urn:pulumi:bench::project::${type}::${name}`;
      if (request.getCustom()) types.push(type);
      const known = request.getCustom() && !preview;
      const { id = "", ...computed } = known ? gcpOutputs({ urn, type, name, inputs }, { project: PROJECT }) : {};
      // The engine returns no state for a component.
      const state = request.getCustom() ? JSON.parse(JSON.stringify({ ...inputs, ...computed })) : {};
      return new RegisterResourceResponse().setUrn(urn).setId(id).setObject(Struct.fromJavaScript(state));
    }),
  };
}

/** `program` is a TypeScript file. It is compiled and type-checked by ts-node, with Pulumi's default settings. */
export async function runAsPulumi(program: string, { preview = false, env }: RunSettings = {}): Promise<Run> {
  const types: string[] = [];
  const server = new grpc.Server({ "grpc.max_receive_message_length": -1 });
  server.addService(ResourceMonitorService, monitor(types, preview));
  const port = await promisify(server.bindAsync.bind(server))("127.0.0.1:0", grpc.ServerCredentials.createInsecure());

  const cwd = path.dirname(program);
  const args = [
    ...["--require", path.join(__dirname, "report-peak.js")],
    require.resolve("@pulumi/pulumi/cmd/run", { paths: [cwd] }),
    ...["--monitor", `127.0.0.1:${port}`, "--project", "project", "--stack", "bench", "--parallel", "64", "--pwd", cwd],
    ...(preview ? ["--dry-run"] : []),
    path.basename(program),
  ];
  const settings = { PULUMI_NODEJS_TYPESCRIPT: "true", PULUMI_CONFIG: JSON.stringify({ "gcp:project": PROJECT }) };
  try {
    const start = performance.now();
    const { stdout } = await promisify(execFile)(process.execPath, args, {
      cwd,
      env: { ...process.env, ...settings, ...env },
    });
    const seconds = (performance.now() - start) / 1000;
    return { seconds, peakMegabytes: Number(/peak-kilobytes (\d+)/.exec(stdout)![1]) / 1024, types: types.sort() };
  } finally {
    server.forceShutdown();
  }
}
