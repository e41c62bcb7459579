import { type Finding, type FindingCode, isError, Report } from "../findings";
import type { Certificate } from "./certificate";
import { type Authorities, bestChain, explainDeadEnd, findChains, judgeLinks, reportSearchLimit } from "./chain";
import { type Crl, judgeRevocation } from "./crl";
import type { Purpose } from "./roles";
import { judgeCa, judgeLeaf, judgeSentChain, judgeValidity } from "./rules";
import type { TrustStore } from "./trust";

/** Whether a proxy admits a client, and why. */
export interface Verdict {
  accepted: boolean;
  /** From the leaf to the anchor; the leaf alone when it is allowlisted; empty when it reaches no anchor. */
  chain: Certificate[];
  allowlisted: boolean;
  /** The causes of a refusal are errors. */
  findings: Finding[];
  /** What Google would log for a refusal. */
  googleError?: string;
}

export interface VerdictOptions {
  proxy: "google" | "nginx";
  now: Date;
  /** Only nginx reads them. */
  crls?: Crl[];
}

/** In order of precedence; every other cause is `validation_failed`. */
const GOOGLE_ERRORS: [FindingCode, string][] = [
  ["chain-too-large", "exceeded_size_limit"],
  ["chain-too-long", "chain_exceeded_limit"],
  ["key-algorithm", "unsupported_key_algorithm"],
  ["key-curve", "unsupported_elliptic_curve_key"],
  ["key-size", "invalid_rsa_key_size"],
  ["intermediate-copies-limit", "pki_too_large"],
  ["ca-name-constraints-limit", "chain_max_name_constraints_exceeded"],
  ["leaf-usage-missing", "chain_invalid_eku"],
  ["ca-not-for-clients", "chain_invalid_eku"],
  ["chain-too-deep", "validation_search_limit_exceeded"],
];

/** Judges the certificates that a client sends, leaf first. */
export function judgeClient(sent: Certificate[], store: TrustStore, options: VerdictOptions): Verdict {
  const report = new Report();
  const [leaf] = sent;
  if (!leaf) {
    report.add("input-empty", "The client has no certificate.");
    return { accepted: false, chain: [], allowlisted: false, findings: report.findings, ...logged("not_provided") };
  }
  const google = options.proxy === "google";
  const allowlisted = google && store.allowlisted.some(({ fingerprint }) => fingerprint === leaf.fingerprint);
  if (google) judgeSentChain(sent, report);

  let chain = [leaf];
  if (!google) chain = verifyAsNginx(sent, store, options, report);
  else if (!allowlisted) chain = verifyAsGoogle(sent, store, "client", options.now, report);

  // In a trust config this is a warning, since the CA may have another use; for a client below it, it is the cause.
  const findings = report.findings.map((finding): Finding =>
    finding.code === "ca-not-for-clients" ? { ...finding, severity: "error" } : finding,
  );
  const causes = findings.filter(isError).map(({ code }) => code);
  const suffix = GOOGLE_ERRORS.find(([code]) => causes.includes(code))?.[1] ?? "validation_failed";
  return { accepted: causes.length === 0, chain, allowlisted, findings, ...(causes.length > 0 && logged(suffix)) };

  function logged(error: string): Pick<Verdict, "googleError"> {
    return options.proxy === "google" ? { googleError: `client_cert_${error}` } : {};
  }
}

/** Applies Google's rules to a peer's certificates, leaf first, and returns the chain to an anchor. */
export function verifyAsGoogle(
  sent: Certificate[],
  trusted: Authorities,
  role: "client" | "backend",
  now: Date,
  report: Report,
): Certificate[] {
  const purpose: Purpose = role === "client" ? "clientAuth" : "serverAuth";
  judgeLeaf(sent[0]!, role, now, report);
  return verifyChain(sent, trusted, report, (chain, trial) => {
    for (const ca of chain.slice(1)) {
      judgeCa(ca, purpose, trial);
      judgeValidity(ca, now, trial);
    }
  });
}

/** OpenSSL's rules at security level 2: a missing extension permits everything, and only a root ends a chain. */
function verifyAsNginx(sent: Certificate[], store: TrustStore, options: VerdictOptions, report: Report): Certificate[] {
  const held = [...store.anchors, ...store.intermediates, ...store.allowlisted];
  const trusted = { anchors: held.filter((ca) => ca.isSelfSigned), intermediates: held };
  return verifyChain(sent, trusted, report, (chain, trial) => {
    chain.forEach((certificate, depth) => {
      judgeValidity(certificate, options.now, trial);
      judgeAsOpenSsl(certificate, depth === 0 ? "leaf" : "ca", "clientAuth", trial);
    });
    if (options.crls?.length) judgeRevocation(chain, options.crls, options.now, trial);
  });
}

/** Key usage, names, constraints, CRL locations and policies; then Netscape's type and four extensions of PKIX. */
const OPENSSL_EXTENSIONS =
  /^(2\.5\.29\.(15|17|19|30|31|32|33|36|37|54)|2\.16\.840\.1\.113730\.1\.1|1\.3\.6\.1\.5\.5\.7\.(1\.(7|8|14)|48\.1\.5))$/;

/** What OpenSSL asks of one certificate in a chain, apart from its validity period. */
export function judgeAsOpenSsl(certificate: Certificate, place: "leaf" | "ca", purpose: Purpose, report: Report): void {
  const { label, details, publicKey } = certificate;
  const bits = publicKey?.asymmetricKeyDetails?.modulusLength ?? Infinity;
  if (bits < 2048) report.add("key-size", `Its key has ${bits} bits.`, label);
  if (details.weakHash && details.weakHash !== "SHA-224" && !certificate.isSelfSigned) {
    report.add("signature-weak", `It is signed with ${details.weakHash}.`, label);
  }
  for (const oid of details.criticalExtensions.filter((each) => !OPENSSL_EXTENSIONS.test(each))) {
    report.add("extension-unknown", `OpenSSL does not know its critical extension ${oid}.`, label);
  }
  if (place === "leaf") {
    const usable = ["digitalSignature", "keyAgreement", ...(purpose === "serverAuth" ? ["keyEncipherment"] : [])];
    if (details.keyUsages?.some((usage) => usable.includes(usage)) === false) {
      report.add("leaf-cannot-sign", "Its key usage lacks digitalSignature.", label);
    }
    if (details.extendedKeyUsages?.includes(purpose) === false) {
      report.add("leaf-usage-missing", `Its extended key usage lacks ${purpose}.`, label);
    }
    return;
  }
  if (!details.isCa) report.add("ca-required", "It issued a certificate, but is not a CA.", label);
  if (details.keyUsages?.includes("keyCertSign") === false) {
    report.add("ca-cannot-sign", "Its key usage lacks keyCertSign.", label);
  }
  // OpenSSL does not take anyExtendedKeyUsage for the purpose.
  if (details.extendedKeyUsages?.includes(purpose) === false) {
    const code = purpose === "clientAuth" ? "ca-not-for-clients" : "ca-not-for-servers";
    report.add(code, `Its extended key usage lacks ${purpose}.`, label);
  }
}

function verifyChain(
  [leaf, ...sentCas]: Certificate[],
  trusted: Authorities,
  report: Report,
  judge: (chain: Certificate[], report: Report) => void,
): Certificate[] {
  const authorities = { anchors: trusted.anchors, intermediates: [...trusted.intermediates, ...sentCas] };
  const search = findChains(leaf!, authorities);
  const judgeAll = (chain: Certificate[], trial: Report): void => {
    judge(chain, trial);
    judgeLinks(chain, trial);
  };
  const chain = bestChain(search.chains, judgeAll, report);
  if (chain) return chain;
  if (search.limited) reportSearchLimit(leaf!, report);
  else report.add("chain-untrusted", explainDeadEnd(search, trusted), leaf!.label);
  return [];
}
