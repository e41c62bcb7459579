import { channel } from "node:diagnostics_channel";
import type { Finding } from ".";

/** A finding, and the component that raised it. */
export interface ComponentFinding extends Finding {
  /** The component's class, such as `TrustConfig`. */
  componentType: string;
  /** The component's Pulumi name. */
  componentName: string;
}

/** Carries every `ComponentFinding` to `testing`, also across copies of this package. */
export const findingsChannel = channel("pulumi-gcp-mtls:findings");
