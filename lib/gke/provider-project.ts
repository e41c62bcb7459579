import * as pulumi from "@pulumi/pulumi";
import type { Checked, Checks } from "../component/checks";

/** The argument, or else the project of the component's `gcp` provider. For names that no provider can complete. */
export function checkProject(
  project: pulumi.Input<string> | undefined,
  component: pulumi.Resource,
  checks: Checks,
): Checked<string> {
  return checks.run(project ?? providerProject(component), (known) => {
    if (!known) checks.report.at("project").add("argument-missing", "The `gcp` provider has no project either.");
    return known ?? "";
  });
}

function providerProject(component: pulumi.Resource): pulumi.Input<string | undefined> {
  const explicit = component.getProvider("gcp:index:Provider") as { project?: pulumi.Output<string> } | undefined;
  if (explicit) return explicit.project;
  const { GOOGLE_PROJECT, GOOGLE_CLOUD_PROJECT, GCLOUD_PROJECT, CLOUDSDK_CORE_PROJECT } = process.env;
  const fromEnvironment = GOOGLE_PROJECT ?? GOOGLE_CLOUD_PROJECT ?? GCLOUD_PROJECT ?? CLOUDSDK_CORE_PROJECT;
  return new pulumi.Config("gcp").get("project") ?? fromEnvironment;
}
