// The parts that certificates play. Published declarations reach this file, so it imports nothing.

/** The extended key usage that a handshake asks of a certificate. */
export type Purpose = "clientAuth" | "serverAuth";

/** `server` is the load balancer's own server certificate, which its clients judge rather than Google. */
export type LeafRole = "client" | "backend" | "server";

/** The argument that certificates came in. A bundle's roots are anchors, and the rest intermediates. */
export type TrustSource = "trustAnchors" | "intermediateCas" | "allowlistedCertificates" | "bundles";

/** A certificate that a verifier trusts. */
export interface TrustedCertificate {
  /** `anchor`, `intermediate` or `allowlisted`. */
  role: string;
  /** Its subject, as in RFC 4514. */
  subject: string;
  /** SHA-256 of its DER, in lowercase hex. */
  fingerprint: string;
  /** The end of its validity, as in RFC 3339. */
  expires: string;
}
