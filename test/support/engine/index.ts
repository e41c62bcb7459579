export { Cloud, type Call } from "./gcp/cloud";
export { PROJECT, PROJECT_NUMBER } from "./gcp/links";
export type { CloudResource } from "./gcp/rules";
export { Result, type Step } from "./result";
export { TestStack, withStack, type Program, type RunOptions, type StackOptions } from "./stack";
