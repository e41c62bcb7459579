// What each entry point exports, read from the source with the compiler.
import * as path from "node:path";
import ts from "typescript";

export interface Member {
  name: string;
  type: string;
  optional: boolean;
  doc: string;
}

export interface Export {
  entryPoint: string;
  name: string;
  kind: "class" | "interface" | "enum" | "function" | "value" | "type";
  doc: string;
  /** The signature of a function or a constructor, or what a type or a value is. */
  type: string;
  members: Member[];
}

export const ROOT = path.join(__dirname, "..");
const ENTRY_POINTS = ["", "/identity", "/policy", "/testing"];

export function compilerOptions(): ts.CompilerOptions {
  const { config } = ts.readConfigFile(path.join(ROOT, "tsconfig.json"), ts.sys.readFile);
  return ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options;
}

export function readApi(): Export[] {
  const fileOf = (entry: string): string => path.join(ROOT, `lib${entry}/index.ts`);
  const program = ts.createProgram(ENTRY_POINTS.map(fileOf), compilerOptions());
  const checker = program.getTypeChecker();
  return ENTRY_POINTS.flatMap((entry) =>
    checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(fileOf(entry))!)!)
      .map((symbol) => ({
        entryPoint: `pulumi-gcp-mtls${entry}`,
        name: symbol.name,
        ...describe(symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol, checker),
      }))
      .sort((a, b) => (a.name < b.name ? -1 : 1)),
  );
}

const oneLine = (text: string): string => text.replace(/\s+/g, " ").replaceAll("pulumi.", "").trim();

function describe(symbol: ts.Symbol, checker: ts.TypeChecker): Omit<Export, "entryPoint" | "name"> {
  const docOf = (each: ts.Symbol): string =>
    ts.displayPartsToString(each.getDocumentationComment(checker)).replace(/\s+/g, " ");
  const show = (type: ts.Type): string =>
    checker.typeToString(type, undefined, ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias);
  const membersOf = (type: ts.Type): Member[] =>
    type.getProperties().flatMap((member) => {
      const declaration = member.declarations?.[0] as ts.PropertySignature | undefined;
      if (!declaration || declaration.getSourceFile().fileName.includes("node_modules")) return [];
      const written = ts.isMethodSignature(declaration) ? undefined : declaration.type?.getText();
      const optional = (member.flags & ts.SymbolFlags.Optional) !== 0;
      return {
        name: member.name,
        type: oneLine(written ?? show(checker.getTypeOfSymbol(member))),
        optional,
        doc: docOf(member),
      };
    });
  const [declared, value] = [checker.getDeclaredTypeOfSymbol(symbol), checker.getTypeOfSymbol(symbol)];
  const common = { doc: docOf(symbol), type: "", members: [] };
  const { Class, Interface, Function, TypeAlias, Variable } = ts.SymbolFlags;

  if (symbol.flags & Class) {
    const parameters = value.getConstructSignatures()[0]?.declaration?.parameters.map((each) => each.getText());
    return {
      ...common,
      kind: "class",
      type: `(${oneLine(parameters?.join(", ") ?? "")})`,
      members: membersOf(declared),
    };
  }
  if (symbol.flags & Interface) {
    const calls = declared.getCallSignatures().map((signature) => checker.signatureToString(signature));
    return { ...common, kind: "interface", type: calls.join("; "), members: membersOf(declared) };
  }
  if (symbol.flags & TypeAlias && symbol.flags & Variable)
    return { ...common, kind: "enum", members: membersOf(value) };
  if (symbol.flags & Function)
    return { ...common, kind: "function", type: checker.signatureToString(value.getCallSignatures()[0]!) };
  if (symbol.flags & TypeAlias) {
    const { type } = symbol.declarations![0] as ts.TypeAliasDeclaration;
    return { ...common, kind: "type", type: oneLine(type.getText().replace(/\/\*\*[^]*?\*\//g, "")) };
  }
  return { ...common, kind: "value", type: show(value) };
}
