// What only the policy pack finds: the components cannot be made to produce it, or do so only on request.
import { error, warning } from "./definition";

export const POLICY_CODES = {
  "client-auth-permissive": error("Refuse such clients, or waive this where the backend checks every caller itself."),
  "client-auth-absent": error("Attach a server TLS policy that verifies clients."),
  "mtls-bypass": error("Make this way in a redirect to HTTPS, require client certificates on it too, or remove it."),
  "firewall-bypass": warning("Admit only the load balancer's ranges to the backends' ports."),
  "identity-header-forgeable": error("Overwrite the header: `replace: true` in a URL map, `set` in an HTTPRoute."),
  "tls-version-old": warning("Attach an SSL policy whose `minTlsVersion` is TLS_1_2 or TLS_1_3."),
  "certificate-scope": error("Create the certificate with the scope CLIENT_AUTH."),
  "trust-config-project-id": warning("Refer to the trust config by the project's number."),
};
