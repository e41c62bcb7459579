import { readdirSync, readFileSync } from "node:fs";
import * as path from "node:path";
import { ROOT } from "./tools";

export const PAGES = [
  "README.md",
  "CONTRIBUTING.md",
  ...readdirSync(path.join(ROOT, "docs")).map((name) => `docs/${name}`),
];

export const readPage = (page: string) => readFileSync(path.join(ROOT, page), "utf8");

/** The fenced blocks of a page that are in one language. */
export const snippetsOf = (page: string, language = "ts"): string[] =>
  [...readPage(page).matchAll(new RegExp(`^ *\`\`\`${language}\\n([^]*?)^ *\`\`\``, "gm"))].map(([, code]) => code);
