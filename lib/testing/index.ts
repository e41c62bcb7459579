export type { ComponentFinding, Finding, FindingCode } from "../findings";
export { runProgram } from "./run-program";
export { type Properties, type RegisteredResource, type RunOptions, type RunResult, UNKNOWN } from "./types";
