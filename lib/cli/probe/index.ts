import { setTimeout as sleep } from "node:timers/promises";
import { InvalidArgumentError, Option } from "commander";
import { EXIT, type Subcommand } from "../command";
import { PASSPHRASE_VARIABLE, repeatable } from "../files";
import { type ClientOptions, type Clients, loadClients } from "./clients";
import { type Result, type Round, runRound } from "./round";
import { parseTarget, type TargetOptions } from "./target";

interface Options extends ClientOptions, TargetOptions {
  timeout: number;
  wait?: number;
}

const RESULTS: Record<Result, { exitCode: number; headline: string; remedy?: string }> = {
  enforced: { exitCode: EXIT.yes, headline: "admits the client, and refuses the others" },
  "not-enforced": {
    exitCode: EXIT.no,
    headline: "admits a caller that it should refuse",
    remedy: "Check that client authentication is strict. In permissive mode, probe a path that the application guards.",
  },
  "client-refused": {
    exitCode: EXIT.no,
    headline: "refuses the client",
    remedy: "`gcp-mtls check` tells whether its certificate is the cause. If not, look at the list of allowed callers.",
  },
  "server-untrusted": {
    exitCode: EXIT.serverUntrusted,
    headline: "has a certificate that does not verify",
    remedy: "Pass the server's CAs as --ca, and a name in its certificate as --server-name.",
  },
  outage: {
    exitCode: EXIT.outage,
    headline: "is not serving, so mutual TLS is unconfirmed",
    remedy: "Check the address and the backends' health. A new load balancer takes minutes to come up: see --wait.",
  },
};

const LABELS: Clients<string> = { client: "client", noCertificate: "no certificate", throwAway: "throw-away" };

const MAX_SECONDS = 24 * 3600;
const [FIRST_PAUSE_MS, LONGEST_PAUSE_MS] = [500, 10_000];

export const probe: Subcommand<Options> = {
  name: "probe",
  summary: "confirm that a live endpoint admits a client and refuses strangers",
  exitCodes: {
    [EXIT.yes]: "the client gets in, and the other two do not",
    [EXIT.no]: "the client is refused, or one of the others gets in",
    [EXIT.outage]: "an outage: no connection, no answer in time, or a failing backend",
    [EXIT.serverUntrusted]: "the server's certificate does not verify",
  },
  examples: [
    "gcp-mtls probe api.example.com:443 --cert client.crt --key client.key --ca root.pem",
    "gcp-mtls probe 203.0.113.7:443 --server-name grpc.example.com --cert client.pem --grpc --wait 900",
  ],

  define(command) {
    command
      .description(
        "Calls an endpoint with the given certificate, with none, and with a throw-away one. Only the first may get in. " +
          `An encrypted key's passphrase is read from ${PASSPHRASE_VARIABLE}.`,
      )
      .argument("<address>", "HOST:PORT; the port is 443 when left out")
      .requiredOption("--cert <file>", "the client's certificate, followed by the CAs that it sends")
      .option("--key <file>", "its private key (default: the one in --cert)")
      .option(
        "--ca <file>",
        "the CAs of the server's certificate (repeatable; default: Node's public roots)",
        repeatable,
      )
      .option("--server-name <name>", "the name to ask for and verify (default: HOST)")
      .addOption(new Option("--path <path>", "the path to GET (default: /)").conflicts(["grpc", "grpcService"]))
      .option("--grpc", "call gRPC's health service instead")
      .option("--grpc-service <name>", "as --grpc, and this service must be SERVING")
      .option("--timeout <seconds>", "the time for one round of the three calls", parseSeconds, 10)
      .option("--wait <seconds>", "repeat until a round passes or this time is up (default: one round)", parseSeconds);
  },

  async run({ args: [address = ""], options, progress }) {
    const target = parseTarget(address, options);
    const clients = loadClients(options);
    const start = performance.now();
    const { timeout, wait = 0 } = options;

    for (let rounds = 1; ; rounds++) {
      const round = await runRound(target, clients, timeout * 1000);
      const elapsed = performance.now() - start;
      const left = wait * 1000 - elapsed;
      if (round.result === "enforced" || left <= 0) {
        const { exitCode } = RESULTS[round.result];
        return { exitCode, json: { address, ...round, rounds }, text: render(address, round) };
      }
      progress(`Waiting, ${Math.floor(elapsed / 1000)} of ${wait} s: ${round.result} (${causeOf(round)})`);
      await sleep(Math.min(FIRST_PAUSE_MS * 2 ** (rounds - 1), LONGEST_PAUSE_MS, left));
    }
  },
};

function parseSeconds(text: string): number {
  const seconds = /^\d*\.?\d+$/.test(text) ? Number(text) : 0;
  if (seconds > 0 && seconds <= MAX_SECONDS) return seconds;
  throw new InvalidArgumentError(`Pass a number of seconds, without a unit, above 0 and at most ${MAX_SECONDS}.`);
}

const rowsOf = ({ calls }: Round): (Round["calls"]["client"] & { label: string; expected: boolean })[] =>
  (Object.keys(LABELS) as (keyof typeof LABELS)[]).map((key) => ({
    ...calls[key],
    label: LABELS[key],
    expected: calls[key].outcome === (key === "client" ? "admitted" : "refused"),
  }));

function causeOf(round: Round): string {
  const wrong = rowsOf(round).filter(({ expected }) => !expected);
  const { label, detail } = wrong.find(({ outcome }) => outcome === "admitted") ?? wrong[0]!;
  return `${label}: ${detail}`;
}

function render(address: string, round: Round): string {
  const { headline, remedy } = RESULTS[round.result];
  const rows = rowsOf(round);
  const width = Math.max(...rows.map(({ outcome }) => outcome.length)) + 2;
  const lines = rows.map(
    ({ expected, label, outcome, detail }) =>
      `  ${expected ? "ok  " : "FAIL"}  ${label.padEnd(16)}${outcome.padEnd(width)}${detail}`,
  );
  return [`${address} ${headline}.`, lines.join("\n"), ...(remedy ? [remedy] : [])].join("\n\n");
}
