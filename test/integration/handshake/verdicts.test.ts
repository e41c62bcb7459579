import assert from "node:assert/strict";
import { rereadCertificates } from "../../../lib/pki/read-certificates";
import { judgeClient } from "../../../lib/pki/verdict";
import { corpus, corpusCases } from "../../support/corpus";
import { admits, startHttpsBackend } from "../../support/handshake";
import { BACKEND, callerWith, servers } from "../../support/handshake/fixture";

/** Envoy admits these when they chain to an anchor. Google documents the rule that refuses them. */
const GOOGLE_IS_STRICTER: Record<string, string> = {
  "sha1-client.crt": "signature-weak",
  "no-eku-client.crt": "leaf-usage-missing",
};

interface Setup {
  anchors: string[];
  intermediates?: string[];
  allowlisted?: string[];
  /** What clients send after their own certificate. */
  sent?: string[];
  admitted: string[];
  /** Whether the clients on which the two differ reach an anchor. */
  differs?: boolean;
}

const SOUND = ["accented-client.crt", "client.crt", "deep-client.crt"];

const SETUPS: Record<string, Setup> = {
  "the intermediates in the trust config": {
    anchors: ["root.crt"],
    intermediates: ["int.crt", "int2.crt"],
    admitted: SOUND,
    differs: true,
  },
  "the intermediates sent by the client": {
    anchors: ["root.crt"],
    sent: ["int2.crt", "int.crt"],
    admitted: SOUND,
    differs: true,
  },
  "an intermediate as the anchor": {
    anchors: ["int.crt"],
    admitted: ["accented-client.crt", "client.crt"],
    differs: true,
  },
  "no intermediates": { anchors: ["root.crt", "other-root.crt"], admitted: ["stranger.crt"] },
  "a lookalike of the root": { anchors: ["lookalike-root.crt"], sent: ["int.crt", "root.crt"], admitted: [] },
  "an allowlist": {
    anchors: ["lookalike-root.crt"],
    allowlisted: ["self-signed-client.crt", "stranger.crt"],
    admitted: ["self-signed-client.crt", "stranger.crt"],
  },
};

describe("our verdict on each client of the corpus equals the handshake's", () => {
  const { keep, serve } = servers();

  for (const [title, setup] of Object.entries(SETUPS)) {
    it(`with ${title}`, async () => {
      const { anchors, intermediates = [], allowlisted = [], sent = [] } = setup;
      const pems = (files: string[]) => files.map((file) => corpus(file));
      const parsed = (files: string[]) => pems(files).flatMap((pem) => rereadCertificates(pem));
      const clients = {
        trustAnchors: pems(anchors),
        intermediateCas: pems(intermediates),
        allowlistedCertificates: pems(allowlisted),
      };
      const store = {
        anchors: parsed(anchors),
        intermediates: parsed(intermediates),
        allowlisted: parsed(allowlisted),
      };
      const { port } = await serve({ clients }, { api: (await keep(startHttpsBackend(BACKEND))).port });

      const accepted: string[] = [];
      const differences: Record<string, string> = {};
      for (const { file } of corpusCases().filter(({ role }) => role === "client" || role === "allowlisted")) {
        const verdict = judgeClient(parsed([file, ...sent]), store, { proxy: "google", now: new Date() });
        const identity = { certificate: corpus(file, ...sent), privateKey: corpus(file.replace(".crt", ".key")) };
        if (verdict.accepted) accepted.push(file);
        if (verdict.accepted === (await admits(port, { ...callerWith(), ...identity }))) continue;
        const causes = verdict.findings.filter(({ severity }) => severity === "error").map(({ code }) => code);
        differences[file] = causes.join() || "accepted by us alone";
      }
      assert.deepEqual(differences, setup.differs ? GOOGLE_IS_STRICTER : {});
      assert.deepEqual(accepted.sort(), setup.admitted);
    });
  }
});
