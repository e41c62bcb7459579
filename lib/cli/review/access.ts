// Compares what each changed resource lets through before and after.
import type { Resource } from "../../policy/graph/graph";
import type { Kind } from "../../policy/graph/kinds";
import { isMtlsBackend } from "../../policy/graph/load-balancers";
import { authenticationConfigTerms, backendServiceTerms } from "./backends";
import { reviewCallers } from "./callers";
import { type Change, subjectOf } from "./change";
import * as frontends from "./frontends";
import type { Preview, Step } from "./preview";
import { compare, type Difference, type Side, type Term, type TermsOf } from "./terms";
import { componentTerms, trustConfigTerms } from "./trust";

interface Reviewer {
  kind: Kind;
  termsOf: TermsOf;
  /** Which terms are news when the resource is created or deleted. Default: all but its guards. */
  isNews?(term: Term, resource: Resource, side: Side): boolean;
}

/** Each comes before whatever it refers to. */
const REVIEWERS: Reviewer[] = [
  {
    kind: "ForwardingRule",
    termsOf: frontends.forwardingRuleTerms,
    isNews: (_, rule, side) => frontends.leadsToHttp(rule, side),
  },
  { kind: "HttpsProxy", termsOf: frontends.proxyTerms },
  { kind: "HttpProxy", termsOf: frontends.proxyTerms },
  { kind: "UrlMap", termsOf: frontends.urlMapTerms, isNews: () => false },
  { kind: "SslPolicy", termsOf: frontends.sslPolicyTerms },
  { kind: "ServerTlsPolicy", termsOf: frontends.serverTlsPolicyTerms },
  { kind: "Firewall", termsOf: frontends.firewallTerms },
  {
    kind: "BackendService",
    termsOf: backendServiceTerms,
    // One more backend lets nobody in, unless it is unprotected.
    isNews: ({ type }, service, { graph }) => type === "all" && isMtlsBackend(service, graph),
  },
  { kind: "AuthenticationConfig", termsOf: authenticationConfigTerms },
  { kind: "TrustConfig", termsOf: trustConfigTerms },
  { kind: "Component", termsOf: componentTerms },
];

export function reviewAccess(preview: Preview): Change[] {
  const [before, after] = (["before", "after"] as const).map((name) => ({ name, graph: preview[name], preview })) as [
    Side,
    Side,
  ];
  const changed = REVIEWERS.flatMap((reviewer) =>
    [...preview.steps.values()]
      .filter((step) => step.op !== "same" && (step.after ?? step.before)!.kind === reviewer.kind)
      .map((step) => ({ reviewer, step })),
  );
  const ledger = new Ledger();
  const review = ({ reviewer, step }: { reviewer: Reviewer; step: Step }): Change[] => {
    const { termsOf, isNews = () => true } = reviewer;
    const resource = (step.after ?? step.before)!;
    const [old, next] = [before, after].map((side) => {
      const own = step[side.name];
      const terms = own ? termsOf(own, side) : [];
      if (step.before && step.after) return ledger.weigh(terms, side);
      const news = terms.filter((term) => !term.type.endsWith("guard") && isNews(term, resource, side));
      return ledger.weigh(
        news.filter((term) => !ledger.wasWeighed(term, resource, side)),
        side,
      );
    });
    return compare(old!, next!)
      .filter((difference) => !(step.before && step.after) || ledger.tell(difference, resource))
      .map(({ effect, message, term }) => ({
        effect,
        message,
        urn: subjectOf(resource),
        certificate: term.certificate,
      }));
  };

  // A change is told where it is made. What is new or gone is told at the way in, and not again for each part.
  const updated = changed.filter(({ step }) => step.before && step.after).reverse();
  const others = changed.filter(({ step }) => !step.before || !step.after);
  return [...updated.flatMap(review), ...others.flatMap(review), ...reviewCallers(before, after)];
}

/** Keeps one fact from being told for every resource along a chain of references. */
class Ledger {
  readonly #weighed = new Set<string>();
  readonly #told = new Set<string>();

  weigh(terms: Term[], side: Side): Term[] {
    for (const { via, key } of terms) for (const source of via) this.#weighed.add(`${side.name} ${source} ${key}`);
    return terms;
  }

  /** Whether something that refers to the resource has taken this term of it into account. */
  wasWeighed({ key }: Term, resource: Resource, side: Side): boolean {
    return this.#weighed.has(`${side.name} ${resource.key} ${key}`);
  }

  /** False when one of the resources that the term came from has told it. */
  tell({ effect, term }: Difference, resource: Resource): boolean {
    this.#told.add(`${effect} ${resource.key} ${term.key}`);
    return !term.via.some((source) => this.#told.has(`${effect} ${source} ${term.key}`));
  }
}
