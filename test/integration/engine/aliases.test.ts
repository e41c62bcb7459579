import * as pulumi from "@pulumi/pulumi";
import assert from "node:assert/strict";
import { withStack } from "../../support/engine";
import { safeUpdate } from "../../support/engine/safe-update";
import { Service, serviceProgram } from "../../support/engine/service";

class Platform extends pulumi.ComponentResource {
  constructor(name: string, opts?: pulumi.ComponentResourceOptions) {
    super("acme:index:Platform", name, {}, opts);
  }
}

const renamed = (from: string, to: string): Service => ({
  name: to,
  clientsName: `${to} clients`,
  options: (name) => ({ aliases: [{ name: name.replace(to, from) }] }),
});

/** A service inside a component of the user's, named after it as Pulumi's convention has it. */
function wrapped(name: string, opts?: pulumi.ComponentResourceOptions): Service {
  const parent = new Platform(name, opts);
  return { name: `${name}-api`, clientsName: `${name}-clients`, options: () => ({ parent }) };
}

const LONG = "a-name-that-is-far-too-long-for-google-once-the-keys-are-added";

const MOVES: Record<string, [before: () => Service, after: () => Service]> = {
  "a rename": [() => ({ name: "api", clientsName: "api clients" }), () => renamed("api", "edge")],
  "a rename of an odd name": [
    () => ({ name: "My API", clientsName: "My API clients" }),
    () => renamed("My API", "Öffentlich_2"),
  ],
  "a rename to a name that must be shortened": [
    () => ({ name: "api", clientsName: "api clients" }),
    () => renamed("api", LONG),
  ],
  "a move into a parent": [
    () => ({ name: "My API" }),
    () => {
      const parent = new Platform("platform");
      return { name: "My API", options: () => ({ parent, aliases: [{ parent: pulumi.rootStackResource }] }) };
    },
  ],
  "a rename and a move at once": [
    () => ({ name: "My API", clientsName: "My API clients" }),
    () => {
      const parent = new Platform("platform");
      const aliases = (name: string) => [{ name: name.replace("Our", "My"), parent: pulumi.rootStackResource }];
      return {
        name: "Our API",
        clientsName: "Our API clients",
        options: (name) => ({ parent, aliases: aliases(name) }),
      };
    },
  ],
  "a rename of the wrapping component": [
    () => wrapped("shop"),
    () => wrapped("store", { aliases: [{ name: "shop" }] }),
  ],
  "a rename of a wrapping component with an odd name": [
    () => wrapped("My Shop"),
    () => wrapped("Our Shop", { aliases: [{ name: "My Shop" }] }),
  ],
};

describe("aliases", () => {
  for (const [title, [before, after]] of Object.entries(MOVES)) {
    it(`${title} changes nothing at Google`, () =>
      withStack(async (stack) => {
        await stack.up(serviceProgram(before));
        const { calls } = await safeUpdate(stack, serviceProgram(after));
        assert.deepEqual(
          calls.map(({ op, kind }) => `${op} ${kind}`),
          [],
        );
      }));
  }
});
