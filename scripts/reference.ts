// Renders the API and the finding codes as the manual's tables and as the pinned report.
import { CODES } from "../lib/findings";
import { POLICY_CODES } from "../lib/findings/codes/policy";
import type { Export, Member } from "./api-model";

const cell = (text: string): string => text.replaceAll("|", "\\|");

function table(head: string[], rows: string[][]): string {
  return [head, head.map(() => "---"), ...rows].map((row) => `| ${row.map(cell).join(" | ")} |`).join("\n");
}

export function referencePage(api: Export[]): string {
  const link = (name: string): string => `[${name}](#${name.toLowerCase()})`;
  const typeCell = ({ type }: Member): string => {
    const named = api.filter(({ name }) => new RegExp(`\\b${name}\\b`).test(type)).map(({ name }) => name);
    return named[0] ? `[\`${type}\`](#${named[0].toLowerCase()})` : `\`${type}\``;
  };
  const section = ({ name, kind, doc, type, members }: Export): string => {
    const head = { class: "Output", enum: "Name" }[kind as string] ?? "Field";
    const rows = members.map((member) => [
      `\`${member.name}${member.optional ? "?" : ""}\``,
      typeCell(member),
      member.doc,
    ]);
    const signature =
      kind === "class"
        ? `\`new ${name}(name, args, opts?)\` takes ${link(`${name}Args`)}.`
        : type && `\`${kind === "function" ? name : ""}${type}\``;
    return [
      `### ${name}`,
      doc,
      signature,
      rows.length > 0 && table([head, kind === "enum" ? "Value" : "Type", "Meaning"], rows),
    ]
      .filter(Boolean)
      .join("\n\n");
  };
  const entryPoints = [...new Set(api.map(({ entryPoint }) => entryPoint))];
  const parts = [
    "# Reference",
    "Generated from the source by `npm run generate`. A field that is not an `Input` decides which resources exist, so it must be a plain value.",
    `Components: ${api
      .filter(({ kind }) => kind === "class")
      .map(({ name }) => link(name))
      .join(", ")}.`,
    ...entryPoints.flatMap((entry) => [
      `## ${entry}`,
      ...api.filter(({ entryPoint }) => entryPoint === entry).map(section),
    ]),
  ];
  return `${parts.join("\n\n")}\n`;
}

const sortedCodes = Object.entries(CODES).sort(([a], [b]) => (a < b ? -1 : 1));

export function findingsTable(): string {
  const rows = sortedCodes.map(([code, { severity, waivable, remedy }]) => [
    `\`${code}\``,
    `${waivable ? severity : "fatal"}${code in POLICY_CODES ? ", policy pack only" : ""}`,
    remedy,
  ]);
  return table(["Code", "Severity", "Remedy"], rows);
}

/** No prose, so that it changes only when the API does. */
export function apiReport(api: Export[]): string {
  const lines = api.flatMap(({ entryPoint, kind, name, type, members }) => [
    `${entryPoint} ${kind} ${name} ${type}`.trim(),
    ...members.map((member) => `  ${member.name}${member.optional ? "?" : ""}: ${member.type}`),
  ]);
  return `${[...lines, ...sortedCodes.map(([code, { severity }]) => `finding ${code} ${severity}`)].join("\n")}\n`;
}
