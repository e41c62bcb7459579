export type { Finding, FindingCode } from "../findings";
export type { ComponentFinding } from "../findings/channel";
export { runProgram } from "./run-program";
export { type Properties, type RegisteredResource, type RunOptions, type RunResult, UNKNOWN } from "./types";
