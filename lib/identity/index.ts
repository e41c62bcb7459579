export { createIdentityReader } from "./reader";
export type {
  Identity,
  IdentityOptions,
  IdentityReader,
  IdentityResult,
  NoIdentityReason,
  RequestHeaders,
} from "./types";
