// The provider reads a bare name as one in the resource's own project and, on a global resource, in the provider's region.
import type * as pulumi from "@pulumi/pulumi";
import { type Checked, derive } from "../../component/checks";
import { canonicalLink } from "../links";

interface Place {
  project?: pulumi.Input<string>;
  region?: pulumi.Input<string | undefined>;
}

export function networkLink(network: pulumi.Input<string>, { project }: Place): Checked<string> {
  return derive({ network, project }, (known) =>
    known.project && !known.network.includes("/")
      ? `projects/${known.project}/global/networks/${known.network}`
      : canonicalLink(known.network),
  );
}

export function subnetworkLink(subnetwork: pulumi.Input<string>, { project, region }: Place): Checked<string> {
  return derive({ subnetwork, project, region }, (known) =>
    known.subnetwork.includes("/")
      ? canonicalLink(known.subnetwork)
      : `${known.project ? `projects/${known.project}/` : ""}regions/${known.region}/subnetworks/${known.subnetwork}`,
  );
}
