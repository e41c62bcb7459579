import assert from "node:assert/strict";
import { existsSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { BackendMtls, MtlsLoadBalancer, TrustConfig } from "../../../lib";
import { COMPONENTS } from "../../support/components";
import { type TestStack, withStack } from "../../support/engine";
import { negId } from "../../support/engine/service";
import { freshClone, run } from "../../support/fresh-clone";
import { MATERIAL } from "../../support/programs";
import { scratchDirectory } from "../../support/scratch";
import { snippetsOf } from "../../support/snippets";
import { ROOT } from "../../support/tools";
import ts from "typescript";

const values = { ...MATERIAL, negId: negId("api") };

/** The Google resources in the state, with the random ends of names removed. */
async function googleResources(stack: TestStack) {
  const { resources } = JSON.parse(await stack.cli("stack", "export", "--show-secrets")).deployment;
  const entries = resources
    .filter(({ type }) => type.startsWith("gcp:"))
    .map(({ urn, inputs }) => [urn.split("::").slice(2).join("::"), inputs]);
  return JSON.parse(
    JSON.stringify(Object.fromEntries(entries))
      .replace(/-[0-9a-f]{7}\b/g, "")
      .replace(/"ipAddress":"[\d.]+"/, '"ipAddress":""'),
  );
}

describe("the plugin for other languages", () => {
  let options, executable;
  before(async () => {
    const plugin = path.join(await freshClone(), "plugin");
    // As `pulumi package add` installs a plugin.
    await run("npm", ["install", "--production"], plugin);
    const start = `cd "${plugin}"\nexport PULUMI_NODEJS_TYPESCRIPT=true\nexec node "$(node -p 'require.resolve("@pulumi/pulumi/cmd/run-plugin")')" "${plugin}" "$@"`;
    executable = path.join(scratchDirectory(), "pulumi-resource-gcp-mtls");
    writeFileSync(executable, `#!/bin/sh\n${start}\n`, { mode: 0o755 });
    options = {
      projectDirectory: path.join(ROOT, "examples/yaml"),
      executables: { "pulumi-resource-gcp-mtls": start },
    };
  });

  async function configure(stack: TestStack, settings) {
    for (const [key, value] of Object.entries<string>(settings)) {
      await stack.cli("config", "set", key, key.endsWith("Key") ? "--secret" : "--plaintext", "--", value);
    }
  }

  it("deploys the headline program from YAML as TypeScript does, with its keys secret", async () => {
    const script = ts.transpile(snippetsOf("README.md")[0], { module: ts.ModuleKind.CommonJS });
    const library = () => ({ BackendMtls, MtlsLoadBalancer, TrustConfig });
    const expected = await withStack(async (stack) => {
      await stack.up(() =>
        new Function("require", "exports", ...Object.keys(values), script)(library, {}, ...Object.values(values)),
      );
      return googleResources(stack);
    });
    assert.equal(Object.keys(expected).length, 16);

    await withStack(async (stack) => {
      await configure(stack, values);
      await stack.preview();
      await stack.up();
      assert.deepEqual(await googleResources(stack), expected);
      assert.match((await stack.outputs()).ip, /^\d+\.\d+\.\d+\.\d+$/);
      const seen = [await stack.export(), ...stack.history.map(({ text }) => text)].join();
      for (const key of [values.lbKey, values.serverKey]) assert.ok(!seen.includes(key.split("\n")[2]));

      await configure(stack, { rootPem: values.lbPem });
      assert.match(
        (await stack.preview(undefined, { expectFailure: true })).text,
        /trustAnchors\[0\].*\[ca-required\]/,
      );
      await stack.destroy();
    }, options);
  });

  it("gives Pulumi a schema from which it generates SDKs", () =>
    withStack(async (stack) => {
      const { resources } = JSON.parse(await stack.cli("package", "get-schema", executable));
      assert.equal(Object.keys(resources).length, Object.keys(COMPONENTS).length);
      const out = scratchDirectory();
      await stack.cli("package", "gen-sdk", executable, "--language", "yaml", "--out", out);
      assert.ok(existsSync(path.join(out, "yaml")));
    }, options));
});
