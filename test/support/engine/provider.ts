import * as grpc from "@grpc/grpc-js";
import { ResourceProviderService } from "@pulumi/pulumi/proto/provider_grpc_pb";
import * as proto from "@pulumi/pulumi/proto/provider_pb";
import { PluginInfo } from "@pulumi/pulumi/proto/plugin_pb";
import { Empty } from "google-protobuf/google/protobuf/empty_pb";
import { Struct } from "google-protobuf/google/protobuf/struct_pb";
import { concealLike, Props, reveal, rewrite, secret } from "./values";

export interface Request {
  urn: string;
  type: string;
  /** The logical name. */
  name: string;
  /** The configuration of the provider instance that was asked. */
  config: Props;
}

export interface Difference {
  /** Each changed property path, and whether that change replaces the resource. */
  changes: { path: string; replaces: boolean }[];
  deleteFirst?: boolean;
}

/** A provider in plain values: `serveProvider` removes the secret markers and puts them back. */
export interface Provider {
  isSecret(type: string, field: string): boolean;
  check(request: Request, inputs: Props, oldInputs: Props): { inputs: Props; failures: string[] };
  diff(request: Request, inputs: Props, state: Props, oldInputs: Props): Difference;
  /** The outputs that are known in a preview. `state` is missing for a new resource. */
  plan(request: Request, inputs: Props, state?: Props): Props;
  create(request: Request, inputs: Props): { id: string; state: Props };
  update(request: Request, id: string, inputs: Props, state: Props): Props;
  delete(request: Request, id: string): void;
  read(request: Request, id: string, state: Props): { state: Props; inputs: Props } | undefined;
  invoke(token: string, args: Props, config: Props): Props;
}

const decode = (struct: Struct | undefined): Props => struct?.toJavaScript() ?? {};
const plain = (struct: Struct | undefined): Props => reveal(decode(struct));
const encode = (props: Props) => Struct.fromJavaScript(JSON.parse(JSON.stringify(props)));

/** Serves a provider from this process, which spares each operation the start of a plugin. */
export async function serveProvider(provider: Provider): Promise<{ port: number; close(): void }> {
  // The engine opens one connection for each provider instance.
  const configs = new Map<string, Props>();

  const about = (message: { getUrn(): string; getType(): string; getName(): string }, peer: string): Request => ({
    urn: message.getUrn(),
    type: message.getType(),
    name: message.getName(),
    config: configs.get(peer) ?? {},
  });

  const answer = (type: string, props: Props, given: Struct | undefined) => {
    const marked = rewrite(props, ({ value, field }) => (provider.isSecret(type, field) ? secret(value) : value));
    return encode(concealLike(marked, decode(given)));
  };

  const methods: Record<string, (message: any, peer: string) => unknown> = {
    // The engine warns about a plugin that is older than the SDK.
    getPluginInfo: () => new PluginInfo().setVersion("99.0.0"),
    cancel: () => new Empty(),
    configure(message: proto.ConfigureRequest, peer) {
      configs.set(peer, plain(message.getArgs()));
      return new proto.ConfigureResponse().setAcceptsecrets(true).setSupportspreview(true);
    },
    check(message: proto.CheckRequest, peer) {
      const request = about(message, peer);
      const { inputs, failures } = provider.check(request, plain(message.getNews()), plain(message.getOlds()));
      return new proto.CheckResponse()
        .setInputs(answer(request.type, inputs, message.getNews()))
        .setFailuresList(failures.map((reason) => new proto.CheckFailure().setReason(reason)));
    },
    diff(message: proto.DiffRequest, peer) {
      const [inputs, state, oldInputs] = [message.getNews(), message.getOlds(), message.getOldInputs()];
      return diffResponse(provider.diff(about(message, peer), plain(inputs), plain(state), plain(oldInputs)));
    },
    create(message: proto.CreateRequest, peer) {
      const [request, inputs] = [about(message, peer), plain(message.getProperties())];
      const { id, state } = message.getPreview()
        ? { id: "", state: provider.plan(request, inputs) }
        : provider.create(request, inputs);
      return new proto.CreateResponse().setId(id).setProperties(answer(request.type, state, message.getProperties()));
    },
    update(message: proto.UpdateRequest, peer) {
      const [request, inputs, old] = [about(message, peer), plain(message.getNews()), plain(message.getOlds())];
      const state = message.getPreview()
        ? provider.plan(request, inputs, old)
        : provider.update(request, message.getId(), inputs, old);
      return new proto.UpdateResponse().setProperties(answer(request.type, state, message.getNews()));
    },
    delete(message: proto.DeleteRequest, peer) {
      provider.delete(about(message, peer), message.getId());
      return new Empty();
    },
    read(message: proto.ReadRequest, peer) {
      const request = about(message, peer);
      const found = provider.read(request, message.getId(), plain(message.getProperties()));
      if (!found) return new proto.ReadResponse();
      const importing = Object.keys(decode(message.getInputs())).length === 0;
      return new proto.ReadResponse()
        .setId(message.getId())
        .setProperties(answer(request.type, found.state, message.getProperties()))
        .setInputs(importing ? answer(request.type, found.inputs, undefined) : message.getInputs());
    },
    invoke: (message: proto.InvokeRequest, peer) =>
      new proto.InvokeResponse().setReturn(
        encode(provider.invoke(message.getTok(), plain(message.getArgs()), configs.get(peer) ?? {})),
      ),
  };

  const server = new grpc.Server();
  const handlers = Object.entries(methods).map(([name, method]) => [
    name,
    (call: grpc.ServerUnaryCall<unknown, unknown>, reply: grpc.sendUnaryData<unknown>) => {
      try {
        reply(null, method(call.request, call.getPeer()));
      } catch (error) {
        reply({ code: grpc.status.UNKNOWN, details: (error as Error).message });
      }
    },
  ]);
  server.addService(ResourceProviderService as any, Object.fromEntries(handlers));
  const port = await new Promise<number>((resolve, reject) =>
    server.bindAsync("127.0.0.1:0", grpc.ServerCredentials.createInsecure(), (error, bound) =>
      error ? reject(error) : resolve(bound),
    ),
  );
  return { port, close: () => server.forceShutdown() };
}

function diffResponse({ changes, deleteFirst = false }: Difference): proto.DiffResponse {
  const { DIFF_NONE, DIFF_SOME } = proto.DiffResponse.DiffChanges;
  const { UPDATE, UPDATE_REPLACE } = proto.PropertyDiff.Kind;
  const topLevel = (list: typeof changes) => [...new Set(list.map(({ path }) => path.split(/[.[]/)[0]!))];
  const response = new proto.DiffResponse()
    .setChanges(changes.length > 0 ? DIFF_SOME : DIFF_NONE)
    .setDiffsList(topLevel(changes))
    .setReplacesList(topLevel(changes.filter((change) => change.replaces)))
    .setDeletebeforereplace(deleteFirst)
    .setHasdetaileddiff(true);
  for (const { path, replaces } of changes) {
    response.getDetaileddiffMap().set(path, new proto.PropertyDiff().setKind(replaces ? UPDATE_REPLACE : UPDATE));
  }
  return response;
}
