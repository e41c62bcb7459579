import { error, warning } from "./definition";

export const KUBERNETES_CODES = {
  "nginx-anchor-not-root": error("Add its root. To admit only some of the root's clients, use `allow`."),
  "nginx-snippet-required": error(
    'Pass `controller` to have one installed; or set allow-snippet-annotations: "true" and ' +
      "annotations-risk-level: Critical on yours, and `backendMtls.useSnippet` here.",
  ),
  "nginx-controller-setting": warning("Set it in the controller's ConfigMap and waive this, or pass `controller`."),
  "neg-zones-differ": warning("List exactly the zones in which the cluster has nodes, or set `createEmptyGroups`."),
  "secret-key-unconfirmed": warning("Reissue it with an RSA-2048 or P-256 key, or waive this once handshakes work."),
  "gateway-policy-preview": warning("Confirm after deploying that an unlisted caller is refused, then waive this."),
  "gateway-service-conflict": error("Give routes to one Service the same settings, or use a Service for each."),
  "callers-unauthenticated": warning(
    "Pass `endpoints`; or waive this if the application authenticates its callers. " +
      "For client certificates, use MtlsLoadBalancer over a GkeBackend in each cluster.",
  ),
  "descriptor-service-missing": error("Add its .proto file to the protoc command, with --include_imports."),
};
