/** What every component takes. */
export interface ComponentArgs {
  /** Codes of findings to ignore in this component, such as `ca-usage-absent`. Default: none. */
  waive?: string[];
}

/** What a load balancer does with a client whose certificate is missing or invalid. */
export const ClientAuthMode = {
  /** It refuses the client. */
  Strict: "strict",
  /** It forwards the request with the result of the verification, and the backend decides. */
  Permissive: "permissive",
} as const;
export type ClientAuthMode = (typeof ClientAuthMode)[keyof typeof ClientAuthMode];
