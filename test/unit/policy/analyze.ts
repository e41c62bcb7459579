import { unknownCheckingProxy } from "@pulumi/policy/proxy";
import { mtlsPolicies, type MtlsPolicyOptions } from "pulumi-gcp-mtls/policy";
import type { Stack } from "./stacks";

/** Calls the policies as the SDK's server does: inputs one by one, then the stack, where a component has no inputs. */
export function analyze(stack: Stack, options?: MtlsPolicyOptions) {
  const violations: { level: string; policy: string; name: string; code: string; message: string }[] = [];
  const items = Object.values(stack);
  const resources = items.map(({ urn, type, name, parent, provider, props }) => ({
    urn,
    type,
    name,
    opts: { parent },
    provider: provider && { urn: provider },
    props: unknownCheckingProxy(JSON.parse(JSON.stringify(props))),
  }));
  const whole = resources.map((resource, index) => ({
    ...resource,
    props: resource.type.startsWith("gcp-mtls:") ? {} : resource.props,
    parent: resource.opts.parent && { urn: resource.opts.parent },
    propertyDependencies: Object.fromEntries(
      Object.entries(items[index]!.sources).map(([property, urns]) => [property, urns.map((urn) => ({ urn }))]),
    ),
  }));

  const policies = mtlsPolicies(options);
  const reporter =
    ({ enforcementLevel: level, name: policy }: (typeof policies)[number]) =>
    (message: string, urn?: string) => {
      const code = /\[([a-z-]+)\]$/.exec(message)![1]!;
      violations.push({ level, policy, name: items.find((each) => each.urn === urn)!.name, code, message });
    };
  for (const resource of resources) {
    for (const policy of policies)
      if ("validateResource" in policy) policy.validateResource(resource, reporter(policy));
  }
  for (const policy of policies)
    if ("validateStack" in policy) policy.validateStack({ resources: whole }, reporter(policy));
  return violations;
}

/** "code resource" for each violation, sorted. */
export const violated = (stack: Stack, options?: MtlsPolicyOptions) =>
  analyze(stack, options)
    .map(({ code, name }) => `${code} ${name}`)
    .sort();

/** A description, a change to a sound stack, and what the policies must then report. */
export type Case = [title: string, edit: (stack: any) => unknown, ...expected: string[]];
