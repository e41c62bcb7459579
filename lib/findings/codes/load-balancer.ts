import { error, fatal, warning } from "./definition";

export const LOAD_BALANCER_CODES = {
  "kind-unsupported": error("Remove the argument, or choose a `kind` that supports it."),
  "location-mismatch": error("Set its `location` to the one named, or refer to a resource that is there."),
  "reference-invalid": fatal("Pass the resource's `id` or self link."),
  "project-number-unavailable": fatal(
    "Enable cloudresourcemanager.googleapis.com and grant resourcemanager.projects.get, " +
      "or pass a `trustConfigId` that has the project's number.",
  ),
  "limit-exceeded": error("Stay within the limit named."),
  "backend-unknown": fatal("Use one of the keys of `backends`."),
  "backend-option-unsupported": error("Remove the argument from this backend."),
  "backend-group-kind": error("Set `groupKind` to what the groups are, and keep one kind of group in a backend."),
  "backend-mtls-unsupported": error("Remove `mtls`, or use a kind, protocol and backend that support it."),
  "backend-mtls-unconfirmed": warning("Confirm with a handshake after deploying, then waive this."),
  "backend-unverified": warning(
    "Authenticate this hop, over HTTPS or HTTP2: `mtls` on a backend, or `backendMtls` on GKE.",
  ),
  "backend-needs-certificate": error("Pass a `BackendMtls` that has a `clientCertificate` as `mtls`."),
  "backend-name-unchecked": warning("Set `sni` or `subjectAltNames`."),
  "backend-named-port": warning("Set `portName` to the instance group's name for the serving port."),
  "public-roots-need-sni": error("Set `sni` to the backend's public host name."),
  "cloud-run-ingress": warning(
    "Set the service's ingress to INGRESS_TRAFFIC_INTERNAL_LOAD_BALANCER and disable its default URL, then waive this.",
  ),
  "health-check-needs-certificate": error(
    'Set `healthCheck.port` to a port that asks for no certificate; or use `type: "TCP"`; ' +
      "or set `servedWithoutCertificate: true` if the backend answers its health path without one.",
  ),
  "health-check-protocol": error("Probe another port, or use a `type` that matches what the port speaks."),
  "health-check-tls-assumed": warning("Set `type`: HTTP or GRPC if that port is plaintext too."),
  "health-check-unsupported": error("Remove `healthCheck`."),
  "health-check-unconfirmed": warning("Use an HTTP2, HTTPS or TCP probe."),
  "firewall-absent": warning("Pass `firewall`, or open the ports in your own rules and waive this."),
  "firewall-untargeted": warning("Set `targetTags` or `targetServiceAccounts`."),
  "route-duplicate": fatal("Keep one route for each host and path."),
  "route-needs-http2": error("Set the backend's `protocol` to HTTP2 or H2C."),
  "header-invalid": error("Choose another header name or value."),
  "identity-headers-unmanaged": warning(
    "Set every identity header in that backend service's `customRequestHeaders`, then waive this.",
  ),
  "allow-list-empty": fatal("List who may call, or remove `allow` to admit everyone that the CAs have signed."),
  "caller-name-literal": warning("Write the name alone, exactly as the certificate has it."),
  "deny-list-bypassable": warning("Use strict mode, or an allow list."),
};
