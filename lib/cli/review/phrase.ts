// Sentences that keep our own words apart from text that a certificate or a program chose.

export type Phrase = (string | { literal: string })[];

/** Every string put into the template is a literal. A phrase is spliced in. */
export function say(words: TemplateStringsArray, ...values: (string | Phrase)[]): Phrase {
  return words.flatMap((word, index) => {
    const value = values[index] ?? [];
    return [word, ...(typeof value === "string" ? [{ literal: value }] : value)];
  });
}

export const toPlain = (phrase: Phrase): string =>
  phrase.map((part) => (typeof part === "string" ? part : JSON.stringify(part.literal))).join("");

export const toMarkdown = (phrase: Phrase): string =>
  phrase.map((part) => (typeof part === "string" ? part : codeSpan(part.literal))).join("");

const MAX_LITERAL = 400;

/** Inside a code span nothing is a link, a mention, an image or HTML. Only a line break or its own fence ends one. */
function codeSpan(literal: string): string {
  const escaped = literal.replace(
    /[\p{C}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`,
  );
  const characters = [...escaped.slice(0, 2 * MAX_LITERAL + 2)];
  const shown = characters.length > MAX_LITERAL ? `${characters.slice(0, MAX_LITERAL).join("")}…` : escaped;
  const fence = "`".repeat(Math.max(0, ...(shown.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  const padding = fence.length > 1 || shown === "" ? " " : "";
  return `${fence}${padding}${shown}${padding}${fence}`;
}
