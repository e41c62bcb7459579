import * as pulumi from "@pulumi/pulumi";
import {
  type RegisterResourceOutputsRequest,
  type RegisterResourceRequest,
  RegisterResourceResponse,
} from "@pulumi/pulumi/proto/resource_pb";
import { gcpOutputs, kubernetesOutputs, projectNumber, type ProviderDefaults } from "./cloud";
import { tlsOutputs } from "./tls";
import { Transforms } from "./transforms";
import type { Properties, RegisteredResource, RunOptions } from "./types";
import { decode, encode } from "./wire";

type Reply<T> = (error: unknown, response?: T) => void;

/** The part of the SDK's mock monitor that is replaced here: its own hides options, secrets and unknowns. */
interface MockMonitor {
  resources: Map<string, object>;
  registerResource(request: RegisterResourceRequest, reply: Reply<RegisterResourceResponse>): void;
  registerResourceOutputs(request: RegisterResourceOutputsRequest, reply: Reply<object>): void;
}

const GET_PROJECT = "gcp:organizations/getProject:getProject";

/** Stands in for the engine and the providers, and records what a program registers. */
export class Recorder {
  readonly resources = new Map<string, RegisteredResource>();
  readonly transforms = new Transforms();
  /** By URN. */
  readonly secretOutputs = new Map<string, string[]>();

  constructor(private readonly options: RunOptions) {}

  async install(): Promise<void> {
    const { project = "project", stack = "test", mode } = this.options;
    const mocks: pulumi.runtime.Mocks = {
      // Only `get` and stack references arrive here.
      newResource: (read) => ({ id: read.id, state: { ...read.inputs, ...this.options.outputs?.(read) } }),
      call: ({ token, inputs, provider }) => {
        try {
          return this.#call(token, inputs, provider);
        } catch (failure) {
          // The SDK passes on only the `details` of a failed call.
          throw Object.assign(failure as Error, { details: (failure as Error).message });
        }
      },
    };
    await pulumi.runtime.setMocks(mocks, project, stack, mode === "preview", "organization");

    const monitor = pulumi.runtime.getMonitor() as unknown as MockMonitor;
    monitor.registerResource = (request, reply) => {
      this.#register(request, monitor).then((response) => reply(null, response), reply);
    };
    monitor.registerResourceOutputs = (request, reply) => {
      const { values, secrets } = decode(request.getOutputs()?.toJavaScript() ?? {});
      this.resources.get(request.getUrn())!.outputs = values;
      this.secretOutputs.set(request.getUrn(), secrets);
      reply(null, {});
    };
  }

  async #register(request: RegisterResourceRequest, monitor: MockMonitor): Promise<RegisterResourceResponse> {
    const [type, name, parent, custom] = [
      request.getType(),
      request.getName(),
      request.getParent(),
      request.getCustom(),
    ];
    const urn = urnOf(type, name, parent);
    const struct = request.getObject()!;
    const wire = await this.transforms.apply(
      { urn, parent, type, name, custom },
      request.getTransformsList(),
      struct.toJavaScript(),
    );
    if (this.resources.has(urn)) throw new Error(`Duplicate resource URN '${urn}'; try giving it a unique name`);

    const { values: inputs, secrets } = decode(wire);
    const resource: RegisteredResource = {
      urn,
      type,
      name,
      custom,
      parent,
      provider: providerUrn(request.getProvider()),
      inputs,
      outputs: {},
      secretInputs: secrets,
      dependencies: request.getDependenciesList(),
      protect: request.getProtect() ?? false,
      deleteBeforeReplace: request.getDeletebeforereplace(),
      replaceOnChanges: request.getReplaceonchangesList(),
    };
    if (custom) {
      const { id, ...computed } = { ...this.#computed(resource), ...this.options.outputs?.(resource) };
      Object.assign(resource, { id, outputs: JSON.parse(JSON.stringify({ ...inputs, ...computed })) });
    }
    this.resources.set(urn, resource);

    const state = encode(resource.outputs, [...secrets, ...request.getAdditionalsecretoutputsList()]);
    monitor.resources.set(urn, { urn, id: resource.id ?? null, state });
    // The SDK's protobuf library is not ours to import, so its Struct class is taken from the request.
    const Struct = struct.constructor as unknown as { fromJavaScript(value: Properties): typeof struct };
    return new RegisterResourceResponse()
      .setUrn(urn)
      .setId(resource.id ?? "")
      .setObject(Struct.fromJavaScript(state));
  }

  #computed(resource: RegisteredResource): Properties {
    const { type, name, inputs, provider } = resource;
    if (type.startsWith("pulumi:providers:")) return { id: `${name}-id` };
    if (this.options.mode === "preview") return {};
    if (type.startsWith("tls:")) return tlsOutputs(type, inputs);
    if (type.startsWith("gcp:")) return gcpOutputs(resource, this.#defaultsOf(provider));
    return type.startsWith("kubernetes:") ? kubernetesOutputs(resource) : { id: `${name}-id` };
  }

  #defaultsOf(provider: string | undefined): ProviderDefaults {
    if (provider) return this.resources.get(provider)?.inputs ?? {};
    const config = new pulumi.Config("gcp");
    return { project: config.get("project"), region: config.get("region"), zone: config.get("zone") };
  }

  #call(token: string, args: Properties, provider = ""): Properties {
    const answer = this.options.functions?.[token];
    if (answer) return answer(args);
    if (token !== GET_PROJECT) throw new Error(`No result for ${token}. Give one through the \`functions\` option.`);
    const projectId = args.projectId ?? this.#defaultsOf(providerUrn(provider)).project;
    return { id: `projects/${projectId}`, projectId, number: projectNumber(projectId) };
  }
}

function urnOf(type: string, name: string, parent: string): string {
  const parentType = parent.split("::")[2];
  const path = parentType && parentType !== "pulumi:pulumi:Stack" ? `${parentType}$${type}` : type;
  return `urn:pulumi:${pulumi.getStack()}::${pulumi.getProject()}::${path}::${name}`;
}

/** A provider reference is its URN, then its id. */
const providerUrn = (reference: string): string | undefined =>
  reference ? reference.slice(0, reference.lastIndexOf("::")) : undefined;
