/** Ignores one finding, in some places only. */
export interface PolicyWaiver {
  /** The finding's code, such as `client-auth-permissive`. Required. */
  code: string;
  /** The Pulumi name or the URN of a resource, or of a component above it. Default: every resource. */
  resource?: string;
  /** The name of a stack. Default: every stack. */
  stack?: string;
}

/** The options of `mtlsPolicies`. */
export interface MtlsPolicyOptions {
  /** Findings to ignore: a code for everywhere, or a waiver for some places. Default: none. */
  waive?: (string | PolicyWaiver)[];
  /** Codes of warnings that are to stop a deployment, such as `backend-unverified`. Default: none. */
  enforce?: string[];
  /** Whether a component's own `waive` argument also holds for its resources here. Default: true. */
  componentWaivers?: boolean;
}

/** A policy, as `PolicyPack` of `@pulumi/policy` takes it. Only the engine calls its functions. */
export type MtlsPolicy = {
  /** Its name in the engine's output and in a pack's configuration. */
  name: string;
  /** The line that the engine prints above each violation. */
  description: string;
  /** `mandatory` stops a deployment; `advisory` is printed. */
  enforcementLevel: "mandatory" | "advisory";
} & ({ validateResource: MtlsValidation } | { validateStack: MtlsValidation });

/** The check of a policy, which the engine calls. */
export type MtlsValidation = (args: object, reportViolation: (message: string, urn?: string) => void) => void;
