import { channel } from "node:diagnostics_channel";

/** Carries every `ComponentFinding` to `testing`, also across copies of this package. */
export const findingsChannel = channel("pulumi-gcp-mtls:findings");
