import { Release } from "@pulumi/kubernetes/helm/v3/release";
import * as pulumi from "@pulumi/pulumi";
import { type Checks, derive } from "../../component/checks";
import type { Children } from "../../component/children";
import { Objects } from "../objects";
import type { Route } from "../routes";
import type { GrpcIngressNginxArgs } from "./args";
import { backendFiles, type BackendMtls, grpcDirectives } from "./backend-mtls";

/** The last release before the project was retired. */
const CHART = {
  chart: "ingress-nginx",
  version: "4.15.1",
  repositoryOpts: { repo: "https://kubernetes.github.io/ingress-nginx" },
};

const MOUNT_PATH = "/etc/backend-mtls";

/** The default of `client-body-timeout`, for which there is no annotation. */
const BODY_TIMEOUT_SECONDS = 60;

/** What the controller's ConfigMap must hold for these routes. */
export function controllerConfig(routes: Route[], backendMtls?: BackendMtls): Record<string, string> {
  const silence = Math.max(...routes.map(({ http2, timeoutSeconds }) => (http2 ? timeoutSeconds : 0)));
  return {
    ...(silence > BODY_TIMEOUT_SECONDS && { "client-body-timeout": String(silence) }),
    ...(backendMtls?.delivery === "snippet" && {
      "allow-snippet-annotations": "true",
      "annotations-risk-level": "Critical",
    }),
  };
}

/** A timeout that was asked for must not be shortened unnoticed. */
export function judgeOwnController(routes: Route[]): void {
  for (const { args, http2, report } of routes) {
    if (!http2 || (args.timeoutSeconds ?? 0) <= BODY_TIMEOUT_SECONDS) continue;
    const message = `A client's stream ends after ${BODY_TIMEOUT_SECONDS} silent seconds unless the controller has client-body-timeout: "${args.timeoutSeconds}".`;
    report.at("timeoutSeconds").add("nginx-controller-setting", message);
  }
}

/** The chart adds 43 characters to it in the name of its webhook's Service. */
const MAX_CLASS_LENGTH = 20;

export function checkControllerClass(className: pulumi.Input<string>, checks: Checks): void {
  checks.run(className, ({ length }) => {
    if (length <= MAX_CLASS_LENGTH) return;
    const message = `The names in the controller's chart leave ${MAX_CLASS_LENGTH} characters for it, and it has ${length}.`;
    checks.report.at("ingressClassName").add("argument-invalid", message);
  });
}

export function createController(
  args: GrpcIngressNginxArgs,
  className: pulumi.Input<string>,
  routes: Route[],
  backendMtls: BackendMtls | undefined,
  children: Children,
): pulumi.Resource {
  const { namespace = args.namespace, ipAddress, internal, replicas = 2 } = args.controller!;
  const mounted =
    backendMtls?.delivery === "controller"
      ? mountBackendMtls(backendMtls, new Objects(children, namespace))
      : undefined;
  const controller = {
    replicaCount: replicas,
    ingressClass: className,
    // Controllers that share this value would serve each other's Ingresses.
    ingressClassResource: { name: className, controllerValue: pulumi.interpolate`k8s.io/ingress-${className}` },
    service: {
      enableHttp: false,
      externalTrafficPolicy: "Local",
      loadBalancerIP: ipAddress,
      annotations: internal
        ? { "networking.gke.io/load-balancer-type": "Internal" }
        : { "cloud.google.com/l4-rbs": "enabled" },
    },
    ...mounted?.values,
    config: { ...controllerConfig(routes, backendMtls), ...mounted?.config },
  };
  // A Release runs the hooks that give the admission webhook its certificate; a Chart would drop them.
  const name = derive(className, (known) => `ingress-${known.replaceAll(".", "-")}`);
  return children.create(Release, ["controller"], { ...CHART, name, namespace, values: { controller } });
}

/** The controller's own configuration needs no snippet annotations. A new Secret's name restarts its pods. */
function mountBackendMtls(backendMtls: BackendMtls, objects: Objects): { values: object; config: object } {
  const name = "backend-mtls";
  const secretName = objects.secret(["controller"], backendFiles(backendMtls));
  return {
    values: {
      extraVolumes: [{ name, secret: { secretName } }],
      extraVolumeMounts: [{ name, mountPath: MOUNT_PATH, readOnly: true }],
    },
    config: { "http-snippet": grpcDirectives(backendMtls, (key) => `${MOUNT_PATH}/${key}`) },
  };
}
