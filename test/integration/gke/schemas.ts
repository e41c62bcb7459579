// Judges a manifest as an API server would: its schema, unknown fields, and the CEL rules of custom resources.
import Ajv from "ajv";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { parseAllDocuments } from "yaml";
import { ROOT } from "../../support/tools";

/** Gateway API's and GKE's definitions. They are kept beside the checkout. */
export const CRD_DIRECTORY = path.join(ROOT, "../shared/schemas/kubernetes");
export const HAVE_CRDS = existsSync(CRD_DIRECTORY);

type Schema = Record<string, any>;

const JSON_SCHEMAS = {
  "cloud.google.com/v1 BackendConfig": "gke-ingress/backendconfig_v1.json",
  "networking.gke.io/v1beta1 FrontendConfig": "gke-ingress/frontendconfig_v1beta1.json",
};

let crds: Map<string, Schema> | undefined;

function readCrds(): Map<string, Schema> {
  const read = (file: string) => readFileSync(path.join(CRD_DIRECTORY, file), "utf8");
  const schemas = new Map(Object.entries(JSON_SCHEMAS).map(([type, file]) => [type, JSON.parse(read(file))]));
  for (const file of readdirSync(CRD_DIRECTORY, { recursive: true, encoding: "utf8" })) {
    if (!file.endsWith(".yaml")) continue;
    for (const { spec } of parseAllDocuments(read(file)).flatMap((document) => document.toJS() ?? [])) {
      for (const { name, served, schema } of spec.versions) {
        if (served) schemas.set(`${spec.group}/${name} ${spec.names.kind}`, schema.openAPIV3Schema);
      }
    }
  }
  return schemas;
}

export const isBuiltIn = ({ apiVersion }: Schema) => ["v1", "apps/v1", "networking.k8s.io/v1"].includes(apiVersion);

/** What is wrong with it; nothing for a kind that has no schema here. */
export function problemsOf(manifest: Schema): string[] | undefined {
  if (isBuiltIn(manifest)) return problemsOfBuiltIn(manifest);
  const schema = (crds ??= readCrds()).get(`${manifest.apiVersion} ${manifest.kind}`);
  if (!schema) return undefined;
  // Defaults go in before the rules run, as on a server.
  const defaulted = structuredClone(manifest);
  const validate = ajv.compile(schema);
  if (!validate(defaulted)) return validate.errors!.map((error) => `${error.instancePath} ${error.message}`);
  const metadata = problemsOfBuiltIn({ apiVersion: "v1", kind: "ConfigMap", metadata: manifest.metadata });
  return [...metadata, ...walk(defaulted.spec, schema.properties.spec, "/spec")];
}

const ajv = new Ajv({ strict: false, allErrors: true, useDefaults: true, validateFormats: false });

/** The validators of `kubernetes-models` pass over unknown fields, so a field is unknown when they never read it. */
function problemsOfBuiltIn(manifest: Schema): string[] {
  const Model = require(`kubernetes-models/${manifest.apiVersion}/${manifest.kind}`)[manifest.kind];
  const unread = new Set<string>();
  const watch = (value: any, at: string): any => {
    if (typeof value !== "object") return value;
    if (Array.isArray(value)) return value.map((item, index) => watch(item, `${at}/${index}`));
    const fields = Object.entries(value).map(([name, item]) => {
      unread.add(`${at}/${name}`);
      return [name, watch(item, `${at}/${name}`)];
    });
    return new Proxy(Object.fromEntries(fields), {
      get(target, name) {
        unread.delete(`${at}/${String(name)}`);
        return target[name];
      },
    });
  };
  try {
    Model.prototype.validate.call(watch(manifest, ""));
  } catch (error) {
    return [(error as Error).message];
  }
  return [...unread].map((field) => `${field} is unknown`);
}

/** Finds what JSON Schema validation passes over: unknown fields, and broken CEL rules. */
function walk(value: any, schema: Schema, at: string): string[] {
  const broken = (schema["x-kubernetes-validations"] ?? [])
    .filter(({ rule }: Schema) => !rule.includes("oldSelf") && !holds(rule, value))
    .map(({ message }: Schema) => `${at} ${message}`);
  if (Array.isArray(value))
    return broken.concat(value.flatMap((item, index) => walk(item, schema.items, `${at}/${index}`)));
  if (typeof value !== "object") return broken;
  return broken.concat(
    Object.entries(value).flatMap(([name, item]) => {
      const field = schema.properties?.[name] ?? schema.additionalProperties;
      return field ? walk(item, field, `${at}/${name}`) : `${at}/${name} is unknown`;
    }),
  );
}

function holds(rule: string, self: unknown): boolean {
  const { evaluate } = require("@marcbachmann/cel-js");
  // CEL tells integers from other numbers.
  const typed = JSON.parse(JSON.stringify(self), (_, value) => (Number.isInteger(value) ? BigInt(value) : value));
  // Kubernetes escapes a field that is a keyword, and this evaluator's has() takes no index.
  const source = rule
    .replaceAll("__namespace__", "namespace")
    .replace(/has\(([\w.]+\[\d+\])\.(\w+)\)/g, "('$2' in $1)");
  try {
    return evaluate(source, { self: typed });
  } catch (error) {
    // A server refuses an object that lacks a field which a rule reads.
    if ((error as Error).message.startsWith("No such key")) return false;
    throw error;
  }
}
