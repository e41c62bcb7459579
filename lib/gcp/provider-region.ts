import * as pulumi from "@pulumi/pulumi";
import { type Checked, derive } from "../component/checks";
import { regionOf } from "./links";

/** The region of the `gcp` provider that the component's children use, found as the provider finds it. */
export function providerRegion(component: pulumi.Resource): Checked<string | undefined> {
  const explicit = component.getProvider("gcp:index:Provider") as
    { region?: pulumi.Output<string | undefined>; zone?: pulumi.Output<string | undefined> } | undefined;
  const config = new pulumi.Config("gcp");
  const { env } = process;
  const settings = explicit
    ? { region: explicit.region, zone: explicit.zone }
    : {
        region: config.get("region") ?? env.GOOGLE_REGION ?? env.GCLOUD_REGION ?? env.CLOUDSDK_COMPUTE_REGION,
        zone: config.get("zone") ?? env.GOOGLE_ZONE ?? env.GCLOUD_ZONE ?? env.CLOUDSDK_COMPUTE_ZONE,
      };
  // A preview reports a setting that the provider lacks as unknown, so the zone is looked at only when it matters.
  return derive(
    settings.region,
    (region) => region || derive(settings.zone, (zone) => zone && regionOf(zone)),
  ) as Checked<string | undefined>;
}
