// nginx and the pods verify with OpenSSL or its kin, which accepts much that Google refuses.
import type { Checked, Checks } from "../component/checks";
import { type AuthoritiesArgs, checkTrust, type Trust } from "../component/trust";
import { type FindingCode, Report } from "../findings";
import type { Certificate } from "../pki/certificate";
import { rereadCertificates } from "../pki/read-certificates";
import type { Purpose } from "../pki/roles";
import { judgeAsOpenSsl } from "../pki/verdict";

/** Google's own rules, and those that `judgeAsOpenSsl` applies more leniently. */
const GOOGLE_ONLY = new Set<FindingCode>([
  "key-algorithm",
  "key-curve",
  "key-size",
  "key-size-unlisted",
  "signature-weak",
  "certificate-too-large",
  "ca-cannot-sign",
  "ca-usage-absent",
  "ca-not-for-clients",
  "ca-not-for-servers",
  "ca-name-constraints-limit",
  "leaf-self-signed",
  "leaf-usage-missing",
  "leaf-usage-forbidden",
  "chain-too-long",
  "chain-too-large",
  "trust-limit",
  "intermediate-copies",
  "intermediate-copies-limit",
]);

const REMEDIES: Partial<Record<FindingCode, string>> = {
  "ca-required": "Pass the CA that issued it.",
  "input-is-crl": "Remove it from this value. GrpcIngressNginx takes revocation lists as `clientAuth.crls`.",
};

/** Lets the shared checks run without Google's rules. Follow them with `judgeOwnChain` or use `checkOpenSslTrust`. */
export class OpenSslReport extends Report {
  static over({ path, findings }: Report): OpenSslReport {
    return new OpenSslReport(path, findings);
  }

  override at(...keys: (string | number)[]): Report {
    return OpenSslReport.over(super.at(...keys));
  }

  override add(code: FindingCode, message: string, subject?: string): void {
    if (GOOGLE_ONLY.has(code)) return;
    super.add(code, message, subject);
    const finding = this.findings.at(-1)!;
    finding.remedy = REMEDIES[code] ?? finding.remedy;
  }
}

export const authoritiesIn = ({ anchors, intermediates }: Trust): Certificate[] =>
  [...anchors, ...intermediates].flatMap((pem) => rereadCertificates(pem));

export function checkOpenSslTrust(
  args: AuthoritiesArgs,
  purpose: Purpose,
  checks: Checks,
  report: Report,
): Checked<Trust> {
  const trust = checkTrust(args, purpose, checks, OpenSslReport.over(report));
  checks.run(trust, (known) => {
    // A leaf among them has its finding already.
    for (const ca of authoritiesIn(known)) if (ca.details.isCa) judgeAsOpenSsl(ca, "ca", purpose, report);
  });
  return trust;
}

/** Judges a chain, leaf first, that was read under an `OpenSslReport`. */
export function judgeOwnChain(pem: Checked<string>, purpose: Purpose, checks: Checks, report: Report): void {
  checks.run(pem, (known) =>
    rereadCertificates(known).forEach((certificate, depth) =>
      judgeAsOpenSsl(certificate, depth === 0 ? "leaf" : "ca", purpose, report),
    ),
  );
}
