import type { NoIdentityReason } from "./types";

/** Ends the reading of a request, and is its result. Not an Error, whose stack would cost more than the reading. */
export class Refusal {
  constructor(
    readonly reason: NoIdentityReason,
    readonly message: string,
  ) {}
}

export const noCertificate = (): Refusal => new Refusal("no-certificate", "The client sent no certificate.");

/** The proxy's words go to logs, and a direct caller may have chosen them, so only plain ones are repeated. */
export function unverified(cause: string): Refusal {
  const shown = /^[\w ,;.()'-]{1,300}$/.test(cause) ? `: ${cause}` : "";
  return new Refusal("unverified", `The proxy did not verify the client's certificate${shown}.`);
}

export const repeated = (name: string): Refusal =>
  new Refusal("header-repeated", `The ${name} header has several values. The proxy must replace a client's own.`);

export const corrupt = (name: string, expected: string): Refusal =>
  new Refusal("header-corrupt", `The ${name} header is not ${expected}.`);

export const mismatch = (name: string, other: string): Refusal =>
  new Refusal(
    "header-mismatch",
    `The certificate in the ${name} header does not match ${other}. The proxy must set both, replacing a client's own.`,
  );
