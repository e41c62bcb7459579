// Runs the quick start offline: npm run demo [-- DIRECTORY [HOST]]. Exits 1 on an error finding, 2 on a mistake in the call.
import * as path from "node:path";
import type { TrustedCertificate } from "pulumi-gcp-mtls";
import { runProgram, type RunResult } from "pulumi-gcp-mtls/testing";

function print(title: string, lines: string[]): void {
  console.log(`\n${title}`);
  for (const line of lines.length > 0 ? lines : ["none"]) console.log(`  ${line}`);
}

function report({ ok, resources, outputs, findings }: RunResult): void {
  if (ok) {
    const created = resources.filter(({ custom }) => custom);
    const lines = created.map(({ type, name }) => `${type.replace(/\/.*:/, ":").padEnd(50)}${name}`);
    print(`Resources that \`pulumi up\` would create (${created.length})`, lines.sort());
    const describe = ({ role, subject, expires }: TrustedCertificate): string =>
      `${role.padEnd(14)}${subject}, until ${expires}`;
    print("Clients are trusted under", outputs.trustedClientCas.map(describe));
    print("The backend is trusted under", outputs.trustedBackendCas.map(describe));
  }
  print(
    ok ? "Findings" : "Findings (the errors would stop `pulumi up`)",
    findings.map(
      ({ severity, code, componentType, path, subject, message, remedy }) =>
        `${severity} ${code}: ${componentType} ${path}${subject ? ` "${subject}"` : ""}\n    ${message} ${remedy}`,
    ),
  );
  process.exitCode = ok ? 0 : 1;
}

const [directory, host] = process.argv.slice(2);
const config = {
  // npm runs scripts in the package's root, and keeps the caller's directory in INIT_CWD.
  ...(directory && { "project:certificates": path.resolve(process.env.INIT_CWD ?? ".", directory) }),
  ...(host && { "project:host": host }),
};

// eslint-disable-next-line @typescript-eslint/no-require-imports -- the program must load inside the run
runProgram(() => require("./index"), { config }).then(report, (error: Error) => {
  console.error(error.message);
  process.exitCode = 2;
});
