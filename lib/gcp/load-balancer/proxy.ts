import * as compute from "@pulumi/gcp/compute";
import * as networksecurity from "@pulumi/gcp/networksecurity";
import { getProject } from "@pulumi/gcp/organizations/getProject";
import * as pulumi from "@pulumi/pulumi";
import type { Checked } from "../../component/checks";
import type { Children } from "../../component/children";
import { networkSecurityName, parseLink } from "../links";
import { checkTrustConfigRef } from "../trust-config-ref";
import { type Context, type Created, createScoped, placedOf } from "./context";
import type { Targets } from "./frontends";
import type { ServerCertificates } from "./server-certificates";

/** Google stores the project's number, and the provider replaces a policy on every update that sends the id. */
export function planTrustConfig({ args, location, checks, report }: Context, parent: pulumi.Resource): Checked<string> {
  const about = report.at("clientAuth", "trustConfig");
  const id = checkTrustConfigRef(args.clientAuth.trustConfig, "clients", location, checks, about);
  return checks.run(pulumi.output(id), async (known) => {
    const project = parseLink(known)?.project;
    if (!project || /^\d+$/.test(project)) return known;
    try {
      const { number } = await getProject({ projectId: project }, { parent });
      // A provider whose configuration is unknown answers with nothing.
      if (!number && pulumi.runtime.isDryRun()) return pulumi.unknown;
      if (!number) throw new Error("the provider returned none");
      return known.replace(`projects/${project}/`, `projects/${number}/`);
    } catch (cause) {
      about.add(
        "project-number-unavailable",
        `Cannot look up the number of project ${project}: ${(cause as Error).message}.`,
      );
      return known;
    }
  }) as unknown as pulumi.Output<string>;
}

export interface ProxyParts {
  trustConfig: Checked<string>;
  certificates: ServerCertificates;
  urlMap: Created;
}

export function createProxies(
  { trustConfig, certificates, urlMap }: ProxyParts,
  context: Context,
  children: Children,
): Targets {
  const { clientAuth, minTlsVersion = "TLS_1_2", httpRedirect } = context.args;
  const clientValidationMode =
    clientAuth.mode === "permissive" ? "ALLOW_INVALID_OR_MISSING_CLIENT_CERT" : "REJECT_INVALID";
  const policy = children.create(
    networksecurity.ServerTlsPolicy,
    [],
    { ...placedOf(context), mtlsPolicy: { clientValidationMode, clientValidationTrustConfig: trustConfig } },
    // The API refuses every update of it, even of the provider's default labels.
    { replaceOnChanges: ["*"] },
  );
  const sslPolicy = createScoped(context, children, [compute.SSLPolicy, compute.RegionSslPolicy], [], {
    minTlsVersion,
    profile: "RESTRICTED",
  });
  const https = createScoped(
    context,
    children,
    [compute.TargetHttpsProxy, compute.RegionTargetHttpsProxy],
    [],
    {
      urlMap: urlMap.id,
      sslPolicy: sslPolicy.id,
      serverTlsPolicy: policy.id.apply(networkSecurityName),
      ...certificates.attachment,
    },
    { dependsOn: certificates.dependsOn },
  );
  return { https, redirect: httpRedirect ? createRedirect(context, children) : undefined };
}

/** A URL map of its own, with no backend, so that plaintext can reach none. */
function createRedirect(context: Context, children: Children): Created {
  const urlMap = createScoped(context, children, [compute.URLMap, compute.RegionUrlMap], ["redirect"], {
    defaultUrlRedirect: { httpsRedirect: true, redirectResponseCode: "PERMANENT_REDIRECT", stripQuery: false },
  });
  return createScoped(context, children, [compute.TargetHttpProxy, compute.RegionTargetHttpProxy], ["redirect"], {
    urlMap: urlMap.id,
  });
}
