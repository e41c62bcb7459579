/** What a finding code means. */
export interface CodeDefinition {
  /** An error stops the deployment; a warning is logged. */
  severity: "error" | "warning";
  /** What to do about it. */
  remedy: string;
  /** False where nothing could be deployed if the finding were ignored. */
  waivable: boolean;
}

/** Input from which nothing can be built. */
export const fatal = (remedy: string): CodeDefinition => ({ severity: "error", remedy, waivable: false });

/** Something that a source says will fail. */
export const error = (remedy: string): CodeDefinition => ({ severity: "error", remedy, waivable: true });

/** Something unwise, or a failure that no source confirms. */
export const warning = (remedy: string): CodeDefinition => ({ severity: "warning", remedy, waivable: true });
