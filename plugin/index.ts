// Pulumi names a plugin after its package, and the type tokens begin with `gcp-mtls`, so it has a folder of its own.
// It has no dependencies either: `lib` resolves them from the root, where this package's install script puts them.
export * from "../lib";
