import * as pulumi from "@pulumi/pulumi";
import { Checks, derive } from "../../component/checks";
import { provision } from "../../component/children";
import { trustSummary } from "../../component/trust";
import type { TrustedCertificate } from "../../pki/roles";
import { createHostCertificate, planHostCertificate } from "../host-certificate";
import { after, Objects } from "../objects";
import { judgeOwnChain, OpenSslReport } from "../openssl-rules";
import { planRoutes } from "../routes";
import type { GrpcIngressNginxArgs } from "./args";
import { createBackendMtls, planBackendMtls } from "./backend-mtls";
import { createClientAuth, planClientAuth } from "./client-auth";
import { checkControllerClass, controllerConfig, createController, judgeOwnController } from "./controller";
import { createIngress, judgeRoute } from "./ingress";
import { NGINX_SHAPE } from "./shape";

/** One host on ingress-nginx that verifies client certificates and routes gRPC and REST to Services. */
export class GrpcIngressNginx extends pulumi.ComponentResource {
  /** The controller's address, once it has reported one. */
  readonly ipAddress: pulumi.Output<string | undefined>;
  /** The IngressClass. Pass it to further hosts, which then wait for a controller that this one installs. */
  readonly ingressClassName: pulumi.Output<string>;
  /** What a controller of your own needs in its ConfigMap for these routes. */
  readonly controllerConfig: pulumi.Output<Record<string, string>>;
  /** The subject, fingerprint and expiry of each CA whose clients it admits. */
  readonly trusted: pulumi.Output<TrustedCertificate[]>;

  constructor(name: string, args: GrpcIngressNginxArgs, opts?: pulumi.ComponentResourceOptions) {
    const checks = new Checks("GrpcIngressNginx", name, args, NGINX_SHAPE);
    const { report } = checks;
    const { namespace, host, ingressClassName: className = "nginx" } = args;

    const about = report.at("serverCertificate");
    const certificate = planHostCertificate(args.serverCertificate, host, checks, OpenSslReport.over(about));
    judgeOwnChain(certificate.keyPair?.certificate ?? "", "serverAuth", checks, about.at("certificate"));
    const clientAuth = planClientAuth(args.clientAuth, checks, report.at("clientAuth"));
    const routes = planRoutes(args, report);
    routes.forEach(judgeRoute);
    const backendMtls = planBackendMtls(args, routes, checks);
    if (args.controller) checkControllerClass(className, checks);
    else judgeOwnController(routes);

    const summary = {
      clients: trustSummary(clientAuth.trust),
      backends: backendMtls && trustSummary(backendMtls.trust),
    };
    super("gcp-mtls:index:GrpcIngressNginx", name, checks.inputs(summary), opts);

    const output = provision(this, checks, (children) => {
      const objects = new Objects(children, namespace);
      const controller = args.controller && createController(args, className, routes, backendMtls, children);
      const secretName = createHostCertificate(certificate, "nginx", objects);
      const toClients = createClientAuth(clientAuth, objects);
      const toPods = createBackendMtls(backendMtls, routes, objects);
      const shared = { host, className, secretName, dependsOn: controller ? [controller] : [] };
      const [ingress] = routes.map((route) =>
        createIngress(route, shared, { ...toClients, ...toPods[route.protocol] }, objects),
      );
      return {
        ipAddress:
          args.controller?.ipAddress ?? ingress!.status.apply((status) => status?.loadBalancer?.ingress?.[0]?.ip),
        ingressClassName: controller ? after(controller, className) : className,
        controllerConfig: controllerConfig(routes, backendMtls),
        trusted: derive(clientAuth.trust, ({ trusted }) => trusted),
      };
    });

    this.ipAddress = output("ipAddress");
    this.ingressClassName = output("ingressClassName");
    this.controllerConfig = output("controllerConfig");
    this.trusted = output("trusted");
    this.registerOutputs({ ipAddress: this.ipAddress });
  }
}
