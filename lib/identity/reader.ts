import { LRUCache } from "lru-cache";
import { attempt } from "../pki/asn1";
import { Certificate } from "../pki/certificate";
import { describe } from "./describe";
import { HeaderView } from "./headers";
import { readOptions } from "./options";
import type { Proxy } from "./proxy";
import { corrupt, Refusal } from "./refusal";
import { type Bar, findBar, type Revocations } from "./revocation";
import type { Identity, IdentityOptions, IdentityReader } from "./types";

/** What depends on the certificate alone. The proxy's verdict and the time are looked at on every request. */
interface Caller {
  identity: Identity;
  crossCheck(headers: HeaderView): void;
  bar?: Bar;
}

const MAX_CALLERS = 10_000;
const MAX_CACHED_HEADER_BYTES = 12 * 1024 * 1024;

/**
 * Makes the function that tells who sent a request. Call it once, at start-up; it throws on a mistake in the options.
 * Headers prove nothing unless the proxy is the only way to reach the application.
 */
export function createIdentityReader(options: IdentityOptions): IdentityReader {
  const { proxy, revocations } = readOptions(options);
  const callers = new LRUCache<string, Caller>({
    max: MAX_CALLERS,
    maxSize: MAX_CACHED_HEADER_BYTES,
    sizeCalculation: (_, header) => header.length,
    memoMethod: (header) => readCaller(header, proxy, revocations),
  });

  return (source) => {
    const headers = new HeaderView(source);
    try {
      const { identity, crossCheck, bar } = callers.memo(proxy.readVerified(headers));
      crossCheck(headers);
      if (bar && Date.now() > bar.from) throw bar.refusal;
      return { identity };
    } catch (thrown) {
      if (thrown instanceof Refusal) return { reason: thrown.reason, message: thrown.message };
      throw thrown;
    }
  };
}

function readCaller(header: string, proxy: Proxy, revocations: Revocations): Caller {
  const base64 = proxy.unwrap(header) ?? "";
  // Node's decoder skips what is not base64.
  const certificate =
    /^[A-Za-z0-9+/]+={0,2}$/.test(base64) && attempt(() => new Certificate(Buffer.from(base64, "base64")));
  const identity = certificate && attempt(() => describe(certificate));
  if (!identity) throw corrupt(proxy.certificateHeader, proxy.encoding);
  return { identity, crossCheck: proxy.crossCheck(certificate), bar: findBar(certificate, revocations) };
}
