import type * as pulumi from "@pulumi/pulumi";
import type { ComponentArgs } from "../component/common-args";
import * as formats from "../component/formats";
import { input } from "../component/shape";

/** What every component with Google Cloud resources takes. */
export interface GcpComponentArgs extends ComponentArgs {
  /** The project for its resources. Default: the provider's. */
  project?: pulumi.Input<string>;
  /** Labels for those of its resources that take them. Default: none. */
  labels?: pulumi.Input<Record<string, pulumi.Input<string>>>;
}

export const GCP_FIELDS = { project: input(formats.project), labels: formats.labels, waive: formats.waive };

/** The inputs that Certificate Manager and Network Security resources share. */
export interface Placed {
  project?: pulumi.Input<string>;
  labels?: GcpComponentArgs["labels"];
  location: pulumi.Input<string>;
}
