import { X509Certificate } from "node:crypto";
import { Cloud, CloudResource } from "../engine";
import { Props } from "../engine/values";

/** Envoy's way to say which extension a piece of configuration is for. */
export const typed = (name: string, type: string, config: Props = {}) => ({
  name,
  typed_config: { "@type": `type.googleapis.com/envoy.extensions.${type}`, ...config },
});

export function linked(cloud: Cloud, link: string): Props {
  const resource = cloud.get(link);
  if (!resource) throw new Error(`${link} does not exist.`);
  return resource.props;
}

export const upstreamTls = (context: Props) => typed("tls", "transport_sockets.tls.v3.UpstreamTlsContext", context);

function keyPair({ name, selfManaged }: Props) {
  if (!selfManaged) throw new Error(`Only Google has the key of the certificate ${name}.`);
  return {
    certificate_chain: { inline_string: selfManaged.pemCertificate },
    private_key: { inline_string: selfManaged.pemPrivateKey },
  };
}

/**
 * Envoy has one list of trusted certificates and takes each for an anchor. So that an intermediate
 * counts only as it does at Google, it is listed only while it leads to an unexpired anchor.
 */
function trustedCa({ trustStores, allowlistedCertificates }: Props) {
  const parse = (entries: Props[] = []) => entries.map(({ pemCertificate }) => new X509Certificate(pemCertificate));
  const trusted = new Set(parse(trustStores?.[0]?.trustAnchors));
  const intermediates = parse(trustStores?.[0]?.intermediateCas);
  for (const issuer of trusted) {
    if (Date.parse(issuer.validTo) < Date.now()) continue;
    for (const child of intermediates) {
      if (child.checkIssued(issuer) && child.verify(issuer.publicKey)) trusted.add(child);
    }
  }
  return { inline_string: [...trusted, ...parse(allowlistedCertificates)].join("") };
}

/** The certificates of a proxy. Those without host names serve every other name. */
function serverCertificates(cloud: Cloud, proxy: Props): { hosts?: string[]; links: string[] }[] {
  if (!proxy.certificateMap) return [{ links: proxy.certificateManagerCertificates }];
  const inMap = ({ props }: CloudResource) => props.map === linked(cloud, proxy.certificateMap).name;
  return cloud
    .all("CertificateMapEntry")
    .filter(inMap)
    .map(({ props }) => ({ hosts: props.hostname && [props.hostname], links: props.certificates }));
}

export const mtlsPolicyOf = (cloud: Cloud, proxy: Props): Props | undefined =>
  proxy.serverTlsPolicy && linked(cloud, proxy.serverTlsPolicy).mtlsPolicy;

/** The TLS side of a listener's filter chains. */
export function frontendTls(cloud: Cloud, proxy: Props): Props[] {
  const policy = mtlsPolicyOf(cloud, proxy);
  const strict = policy?.clientValidationMode === "REJECT_INVALID";
  const trustConfig = policy?.clientValidationTrustConfig;
  const minimum: string = proxy.sslPolicy ? linked(cloud, proxy.sslPolicy).minTlsVersion : "TLS_1_0";

  return serverCertificates(cloud, proxy).map(({ hosts, links }) => ({
    filter_chain_match: { server_names: hosts },
    transport_socket: typed("tls", "transport_sockets.tls.v3.DownstreamTlsContext", {
      require_client_certificate: strict,
      // A resumed session would skip the validation that is being tested.
      disable_stateless_session_resumption: true,
      disable_stateful_session_resumption: true,
      common_tls_context: {
        alpn_protocols: ["h2", "http/1.1"],
        tls_params: {
          tls_minimum_protocol_version: minimum.replace("TLS_", "TLSv"),
          // Suites that old versions can use too, so that only the version decides.
          cipher_suites: ["GCM-SHA256", "SHA"].flatMap((end) => [
            `ECDHE-ECDSA-AES128-${end}`,
            `ECDHE-RSA-AES128-${end}`,
          ]),
        },
        tls_certificates: links.map((link) => keyPair(linked(cloud, link))),
        validation_context: policy && {
          trusted_ca: trustConfig && trustedCa(linked(cloud, trustConfig)),
          trust_chain_verification: strict ? "VERIFY_TRUST_CHAIN" : "ACCEPT_UNTRUSTED",
        },
      },
    }),
  }));
}

/** How a backend service connects. Without an authentication config, Google accepts any server. */
export function backendTls(cloud: Cloud, { protocol, tlsSettings = {} }: Props) {
  if (!["HTTPS", "HTTP2"].includes(protocol)) return undefined;
  const { sni, subjectAltNames, authenticationConfig } = tlsSettings;
  const config = authenticationConfig && linked(cloud, authenticationConfig);
  const names: Props[] = subjectAltNames?.length ? subjectAltNames : sni ? [{ dnsName: sni }] : [];
  return upstreamTls({
    sni,
    common_tls_context: {
      alpn_protocols: [protocol === "HTTP2" ? "h2" : "http/1.1"],
      tls_certificates: config?.clientCertificate && [keyPair(linked(cloud, config.clientCertificate))],
      validation_context: config && {
        trusted_ca: trustedCa(linked(cloud, config.trustConfig)),
        match_typed_subject_alt_names: names.map(({ dnsName, uniformResourceIdentifier }) => ({
          san_type: dnsName ? "DNS" : "URI",
          matcher: { exact: dnsName ?? uniformResourceIdentifier },
        })),
      },
    },
  });
}
