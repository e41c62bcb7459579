import { X509Certificate } from "node:crypto";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { listen } from "./listen";
import { principalsOf, VARIABLES, variablesOf } from "./variables";

/** The name of the describer's cluster, and of the metadata that it fills. */
export const DESCRIBER = "client";

/** Envoy's Lua cannot read a certificate's DER, so it hands the handshake's result to the test process. */
export const LUA = `
function envoy_on_request(handle)
  local ssl = handle:streamInfo():downstreamSslConnection()
  local request = { [":method"] = "POST", [":authority"] = "localhost", [":path"] = "/" .. tostring(ssl:peerCertificateValidated()) }
  local _, body = handle:httpCall("${DESCRIBER}", request, "chain=" .. ssl:urlEncodedPemEncodedPeerCertificateChain(), 60000)
  for key, value in pairs(loadstring("return " .. body)()) do
    handle:streamInfo():dynamicMetadata():set("${DESCRIBER}", key, value)
  end
end`;

const luaValue = (value: string | string[]): string =>
  Array.isArray(value)
    ? `{${value.map(luaValue).join()}}`
    : `"${[...Buffer.from(value)].map((byte) => `\\${byte}`).join("")}"`;

/** Answers the Lua filter with a table of the header variables and the principals of a client. */
export function startDescriber(hasTrustConfig: boolean) {
  return listen(
    createServer(async (request, response) => {
      const pems = decodeURIComponent(await text(request)).match(/-----BEGIN[^]+?-----END[^\n]+/g) ?? [];
      const chain = pems.map((pem) => new X509Certificate(pem));
      const handshake = { chain, verified: request.url === "/true", hasTrustConfig };
      const empty = Object.fromEntries(VARIABLES.map((suffix) => [suffix, ""]));
      const values = Object.entries({ ...empty, ...variablesOf(handshake), ...principalsOf(handshake) });
      response.end(`{${values.map(([key, value]) => `${key}=${luaValue(value)}`).join()}}`);
    }),
  );
}
