// Runs the example workflow's own shell steps, with scripts in place of pulumi, npx and gh.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as path from "node:path";
import { parse } from "yaml";
import { scratchDirectory } from "../../support/scratch";
import { ROOT, tool } from "../../support/tools";
import { edited, handWritten } from "../../unit/policy/stacks";
import { previewOf } from "../../unit/review/previews";

const workflow = parse(readFileSync(path.join(ROOT, "examples/pull-request/workflow.yml"), "utf8"));
const { steps, env: jobEnv } = workflow.jobs.review;

function runner(document: object, pulumiStatus = 0) {
  const cwd = scratchDirectory();
  const read = (name: string) => (existsSync(path.join(cwd, name)) ? readFileSync(path.join(cwd, name), "utf8") : "");
  const scripts = {
    pulumi: `echo "$@" >> pulumi.log; cat document.json; exit ${pulumiStatus}`,
    npx: `shift 3; cd "${ROOT}"; exec "${process.execPath}" -r ts-node/register lib/cli/main.ts "$1" "${cwd}/$2" "$3" "$4"`,
    gh: `if [ "$2" = --paginate ]; then exec "${tool("jq")}" "$5" comments.json; fi; echo "$@" > gh.log`,
  };
  for (const [name, script] of Object.entries(scripts))
    writeFileSync(path.join(cwd, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  writeFileSync(path.join(cwd, "document.json"), JSON.stringify(document));

  const run = (name: string, more: object = {}) => {
    const env = {
      ...jobEnv,
      PATH: `${cwd}:${process.env.PATH}`,
      GITHUB_STEP_SUMMARY: "summary.md",
      ISSUES: "issues",
      NUMBER: "7",
      ...more,
    };
    // As GitHub starts `shell: bash`.
    return spawnSync(tool("bash"), ["-eo", "pipefail", "-c", steps.find((step: any) => step.name === name).run], {
      cwd,
      env,
    }).status;
  };
  const comment = (earlier: object[]) => {
    writeFileSync(path.join(cwd, "comments.json"), JSON.stringify(earlier));
    assert.equal(run("Comment"), 0);
    return read("gh.log");
  };
  return { run, read, comment };
}

describe("the example workflow", () => {
  const widening = previewOf(
    handWritten(),
    edited(handWritten(), (s) => delete s.proxy.props.serverTlsPolicy),
  );

  it("fails a change that widens access until it is approved, and keeps one comment", () => {
    const { run, read, comment } = runner(widening);
    assert.equal(run("Preview"), 0);
    assert.match(read("pulumi.log"), /--json --show-sames/);
    assert.deepEqual([run("Review", { FAIL_ON: "widens,unknown" }), run("Review", { FAIL_ON: "none" })], [1, 0]);
    assert.match(read("summary.md"), /Now accepts every client/);

    const [body, bot] = [read("comment.md"), { login: "github-actions[bot]" }];
    const others = [
      { id: 1, user: bot, body: "Coverage" },
      { id: 2, user: { login: "someone" }, body },
    ];
    assert.match(comment(others), /POST issues\/7\/comments --field body=@comment.md/);
    assert.match(comment([{ id: 3, user: bot, body }, ...others]), /PATCH issues\/comments\/3 /);
  });

  it("fails when the preview does, approved or not", () => {
    const { run } = runner({ diagnostics: [{ severity: "error", message: "error: no" }] }, 255);
    assert.deepEqual([run("Preview"), run("Review", { FAIL_ON: "none" })], [0, 3]);
    assert.equal(run("Policies"), 255);
  });

  it("puts no expression into a script, and gives a fork no credentials", () => {
    assert.deepEqual(
      steps.filter((step: any) => step.run?.includes("${{")),
      [],
    );
    assert.deepEqual(Object.keys(workflow.on), ["pull_request"]);
  });
});
