import type * as pulumi from "@pulumi/pulumi";

/** The anchor of a service that names none. */
export const DEFAULT_CA = "default";

/** Looks CAs up in a secret that holds a JSON object of name to PEM, from Secret Manager, Vault or anywhere else. */
export function pickCas(store: pulumi.Output<string>, names: string[], argument: string): pulumi.Output<string[]> {
  return store.apply((json) => {
    const cas = parseStore(json);
    const missing = names.filter((name) => !Object.hasOwn(cas, name));
    if (missing.length === 0) return names.map((name) => cas[name]!);
    throw new Error(
      `${argument}: the CA store has no ${missing.join(" or ")}. Choose from: ${Object.keys(cas).sort().join(", ")}.`,
    );
  });
}

function parseStore(json: string): Record<string, string> {
  try {
    const cas: unknown = JSON.parse(json.replace(/^\uFEFF/, ""));
    if (cas && typeof cas === "object" && !Array.isArray(cas)) return cas as Record<string, string>;
  } catch {
    // The parser's own message would quote the secret.
  }
  throw new Error('The CA store is not a JSON object. Store it as {"NAME": "PEM", …}.');
}
