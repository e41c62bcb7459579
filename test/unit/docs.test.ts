import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import * as path from "node:path";
import ts from "typescript";
import { CODES } from "../../lib/findings";
import { runProgram } from "../../lib/testing";
import { compilerOptions } from "../../scripts/api-model";
import { makeCa, makeCrl } from "../support/pki";
import { MATERIAL, NEG, pki } from "../support/programs";
import { PAGES, readPage, snippetsOf } from "../support/snippets";
import { ROOT } from "../support/tools";

/** What a snippet may use without declaring it. */
const GIVEN = { ...MATERIAL, newRootPem: makeCa("new root").pem, crlPem: makeCrl(pki.intermediate), negId: NEG };

const snippets = new Map(
  PAGES.flatMap((page) => snippetsOf(page).map((code, index) => [`${page}-${index + 1}`, code] as const)),
);

describe("the code in the docs", function () {
  this.timeout(180000);

  it("compiles under strict", () => {
    const sources = new Map(
      [...snippets].map(([name, code]) => [path.join(ROOT, `${name}.ts`), `${code}\nexport {};`]),
    );
    sources.set(
      path.join(ROOT, "given.d.ts"),
      Object.keys(GIVEN)
        .map((name) => `declare const ${name}: string;`)
        .join(""),
    );
    const options = compilerOptions();
    const host = ts.createCompilerHost(options);
    host.readFile = (file) => sources.get(file) ?? ts.sys.readFile(file);
    const program = ts.createProgram([...sources.keys()], options, host);
    const problems = [...sources.keys()].flatMap((file) =>
      ts.getPreEmitDiagnostics(program, program.getSourceFile(file)),
    );
    assert.equal(ts.formatDiagnostics(problems, host), "");
  });

  for (const [name, code] of snippets) {
    it(`${name} runs with no error`, async () => {
      const script = ts.transpile(code, {
        module: ts.ModuleKind.CommonJS,
        target: ts.ScriptTarget.ES2022,
        esModuleInterop: true,
      });
      const exported: any = {};
      const evaluate = () =>
        new Function("require", "exports", ...Object.keys(GIVEN), script)(require, exported, ...Object.values(GIVEN));
      // A snippet that runs programs itself exports its test as `main`.
      if (code.includes("runProgram")) return (evaluate(), exported.main());
      const { findings } = await runProgram(evaluate);
      assert.deepEqual(
        findings.filter(({ severity }) => severity === "error"),
        [],
      );
    });
  }
});

describe("the docs", () => {
  const slug = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-");

  for (const page of PAGES) {
    it(`${page} has no dead link`, () => {
      const dead = [...readPage(page).matchAll(/\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)/g)].filter(
        ([, file, anchor]) => {
          const target = file ? path.join(path.dirname(page), file) : page;
          if (!existsSync(path.join(ROOT, target))) return true;
          return (
            anchor && ![...readPage(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => slug(heading) === anchor)
          );
        },
      );
      assert.deepEqual(
        dead.map(([link]) => link),
        [],
      );
    });
  }

  it("lists every page in the README", () => {
    assert.deepEqual(
      PAGES.slice(1).filter((page) => !readPage("README.md").includes(`(${page})`)),
      [],
    );
  });

  it("names only finding codes that exist in troubleshooting's remedies", () => {
    const named = [...readPage("docs/troubleshooting.md").matchAll(/`([a-z]+(?:-[a-z0-9]+)+)`/g)].map(
      ([, code]) => code,
    );
    const families = new Set(Object.keys(CODES).map((code) => code.split("-")[0]));
    assert.deepEqual(
      named.filter((code) => families.has(code.split("-")[0]) && !(code in CODES)),
      [],
    );
  });
});
