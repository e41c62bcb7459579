// Inputs must not depend on the order in which a user lists things, nor on the machine's locale.

export const compareText = (a: string, b: string): number => Number(a > b) - Number(a < b);

export const sortedSet = (values: string[]): string[] => [...new Set(values)].sort();

export const sortedEntries = <T>(map: Record<string, T>): [string, T][] =>
  Object.entries(map).sort(([a], [b]) => compareText(a, b));
