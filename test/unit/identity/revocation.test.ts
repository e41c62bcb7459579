import assert from "node:assert/strict";
import { mock } from "node:test";
import * as asn1js from "asn1js";
import * as pkijs from "pkijs";
import { createIdentityReader, type IdentityOptions } from "../../../lib/identity";
import { Certificate } from "../../../lib/pki/certificate";
import { extension, signed } from "../../../lib/pki/mint";
import { daysFromNow, type Issued, makeCa, makeClient, makeCrl, makePki } from "../../support/pki";
import { headersBehind, PROXIES } from "./requests";

const { root, intermediate, client } = makePki();
const thief = makeClient("thief", intermediate);
const crl = makeCrl(intermediate, [thief]);
const crlIssuers = [root.pem + intermediate.pem];
const derOf = (pem: string) => Buffer.from(pem.replace(/-----[^-]+-----/g, ""), "base64");

/** Why each client has no identity, which must not depend on the proxy. */
function reasons(options: Partial<IdentityOptions>, ...clients: Issued[]) {
  const [google, nginx] = PROXIES.map((proxy) => {
    const read = createIdentityReader({ proxy, ...options });
    return clients.map((each) => read(headersBehind[proxy](each)).reason);
  });
  assert.deepEqual(google, nginx);
  return google;
}

function asDelta(pem: string): Buffer {
  const list = pkijs.CertificateRevocationList.fromBER(new Uint8Array(derOf(pem)));
  list.crlExtensions = new pkijs.Extensions({
    extensions: [extension("2.5.29.27", true, new asn1js.Integer({ value: 1 }))],
  });
  return signed(list, intermediate.key);
}

function withSerial(hex: string): Issued {
  const parsed = pkijs.Certificate.fromBER(new Uint8Array(client.certificate.der));
  parsed.serialNumber = new asn1js.Integer({ valueHex: Buffer.from(hex, "hex") });
  return { ...client, certificate: new Certificate(signed(parsed, intermediate.key)) };
}

describe("revocation", () => {
  afterEach(() => mock.restoreAll());

  it("refuses a caller that its CA lists, from PEM or DER", () => {
    for (const list of [crl, Buffer.from(crl), derOf(crl), new Uint8Array(derOf(crl))]) {
      assert.deepEqual(reasons({ crls: [list], crlIssuers }, client, thief), [undefined, "revoked"]);
    }
  });

  it("refuses everyone below a revoked intermediate", () => {
    assert.deepEqual(reasons({ crls: [crl, makeCrl(root, [intermediate])], crlIssuers }, client), ["revoked"]);
  });

  it("applies a list only to the certificates of its own CA", () => {
    assert.deepEqual(reasons({ crls: [crl, makeCrl(root, [client])], crlIssuers }, client), [undefined]);
  });

  it("reads all the lists of one CA", () => {
    const crls = [
      makeCrl(intermediate, [], daysFromNow(5), daysFromNow(-1)),
      crl,
      asDelta(makeCrl(intermediate, [client])),
    ];
    assert.deepEqual(reasons({ crls, crlIssuers }, client, thief), ["revoked", "revoked"]);
  });

  it("refuses a caller whose CA has no list, even when another CA has its name", () => {
    const strangers = [makeClient("a", root), makeClient("b", makeCa("intermediate"))];
    assert.deepEqual(reasons({ crls: [crl], crlIssuers }, ...strangers), ["revocation-unknown", "revocation-unknown"]);
  });

  it("asks for no list about a self-signed, allowlisted caller", () => {
    assert.deepEqual(reasons({ crls: [crl], crlIssuers }, makeClient("device")), [undefined]);
  });

  it("refuses a returning caller once any list above it lapses", () => {
    const read = createIdentityReader({ proxy: "google", crls: [crl, makeCrl(root, [], daysFromNow(2))], crlIssuers });
    assert.ok(read(headersBehind.google(client)).identity);
    const later = +daysFromNow(3);
    mock.method(Date, "now", () => later);
    const { reason, message } = read(headersBehind.google(client));
    assert.equal(reason, "revocation-unknown");
    assert.match(message, /"CN=root" lapsed on/);
  });

  it("matches a serial number however it is spelt", () => {
    for (const serial of ["00:9f:0a", "9F0A", "0x9f0a", " 9f 0a\n"]) {
      assert.deepEqual(reasons({ revokedSerialNumbers: [serial] }, withSerial("009f0a"), client), [
        "revoked",
        undefined,
      ]);
    }
  });

  it("finds small, padded and negative serial numbers in a list", () => {
    const listed = ["01", "009f", "9f01", "f5"].map(withSerial);
    const found = reasons({ crls: [makeCrl(intermediate, listed)], crlIssuers }, ...listed, withSerial("009f01"));
    assert.deepEqual(found, ["revoked", "revoked", "revoked", "revoked", undefined]);
  });
});

describe("the options of an identity reader", () => {
  const lists = (...crls: unknown[]) => ({ proxy: "google", crls, crlIssuers });
  const cases: [string, unknown, RegExp][] = [
    ["none", undefined, /proxy: It must be "google" or "nginx"/],
    ["an unknown proxy", { proxy: "envoy" }, /proxy: .*argument-invalid/],
    ["a misspelt option", { proxy: "google", crl: [crl] }, /crl: The options are .*crls/],
    ["a prefix for nginx", { proxy: "nginx", headerPrefix: "X-" }, /headerPrefix: .*argument-conflict/],
    ["a prefix that is no header name", { proxy: "google", headerPrefix: "X Y" }, /headerPrefix: /],
    ["lists without issuers", { proxy: "google", crls: [crl] }, /crlIssuers: .*argument-missing/],
    ["issuers without lists", { proxy: "google", crlIssuers }, /crls: .*argument-missing/],
    ["an empty array of lists", lists(), /crls: The list is empty/],
    ["a list outside an array", { ...lists(), crls: crl }, /crls: It must be an array/],
    ["an unset variable", lists(undefined), /crls\[0\]: It must be PEM text/],
    ["an empty file", lists(Buffer.alloc(0)), /crls\[0\]: .*input-empty/],
    ["a path", lists("lists/ca.crl"), /crls\[0\]: .*readFileSync\(path\)/],
    ["a key", lists(crl, client.keyPem), /crls\[1\]: .*is a private key/],
    ["a list of a namesake CA", lists(makeCrl(makeCa("intermediate"))), /crls\[0\]: .*crl-untrusted/],
    ["a lapsed list", lists(makeCrl(intermediate, [], daysFromNow(-1))), /crls\[0\]: "CN=intermediate".*crl-stale/],
    ["a list from the future", lists(makeCrl(intermediate, [], daysFromNow(9), daysFromNow(1))), /crl-stale/],
    ["a delta list alone", lists(asDelta(crl)), /delta, without the base/],
    ["two mistakes", { revokedSerialNumbers: ["xyz", 12] }, /proxy: [^]*Numbers\[0\]: [^]*Numbers\[1\]: /],
  ];
  for (const [what, options, message] of cases) {
    it(`names the mistake in ${what}`, () => {
      const keyLine = client.keyPem.split("\n")[1]!;
      assert.throws(
        () => createIdentityReader(options as never),
        (error: Error) => {
          assert.match(error.message, message);
          return !error.message.includes(keyLine);
        },
      );
    });
  }
});
