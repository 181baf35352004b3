// Prints every type that a user can reach from an entry point, as the compiler sees it.
import {
  type Checker,
  type Symbol as Named,
  type Signature,
  SymbolFlags,
  type Type,
  TypeFormatFlags,
} from "typescript/sync";

const indent = (text: string) => text.replace(/^(?=.)/gm, "  ");
const declarationOf = (symbol?: Named) => symbol?.declarations[0];
const isOurs = (symbol?: Named) => /^(?!.*\/node_modules\/).*\/framework\//.test(declarationOf(symbol)?.path ?? "");
const byName = (a: Named, b: Named) => a.name.localeCompare(b.name, "en");
const WIDTH = 100;
/** Users only pass these types on, so their members may change. */
const OPAQUE = new Set(["Checksum", "Definition", "Evidence", "Field", "Read"]);
/** These hold the members of another type. They are printed last, so that those members stay with their own type. */
const EXTENDING = new Set(["Bond"]);

/** Returns `describe`, which prints one module's exports, and `reached`, which prints the other types that they name. */
export function declarationPrinter(checker: Checker) {
  const named = new Map<number, Named>();
  const exported = new Set<number>();
  const open = new Set<number>();
  /** Where each long type without a name of its own is printed. */
  const places = new Map<number, string>();
  const path: string[] = [];
  function at(name: string, print: () => string): string {
    path.push(name);
    const printed = print();
    path.pop();
    return printed;
  }
  const plain = (type: Type) => checker.typeToString(type, undefined, TypeFormatFlags.NoTruncation);

  function reference(symbol: Named, args: readonly Type[] = []): string {
    if (isOurs(symbol)) named.set(symbol.id, symbol);
    return args.length === 0 ? symbol.name : `${symbol.name}<${args.map(text).join(", ")}>`;
  }

  function text(type: Type): string {
    const [alias, args] = [type.getAliasSymbol(), type.getAliasTypeArguments()];
    // Print the members of a generic alias's result. They say more than its type arguments.
    const isMade = args.length > 0 && type.isObjectType() && type.getProperties().length > 0 && !open.has(type.id);
    if (alias && !isMade) return reference(alias, args);
    if (places.has(type.id)) return places.get(type.id);
    if (checker.isTupleType(type)) return `[${argumentsOf(type).map(text).join(", ")}]`;
    const symbol = type.getSymbol();
    if (!symbol || !(symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface))) {
      const printed = shape(type);
      if (printed.includes("\n") && !open.has(type.id)) places.set(type.id, `(as in ${path.join(".")})`);
      return printed;
    }
    return reference(symbol, symbol.name === "Uint8Array" || symbol.name === "Buffer" ? [] : argumentsOf(type));
  }

  const argumentsOf = (type: Type) =>
    type.isTypeReference() ? checker.getTypeArguments(type).filter((each) => plain(each) !== "this") : [];

  function shape(type: Type): string {
    if (type.isUnionType())
      return union(
        type.getTypes().map((each) => (each.getCallSignatures().length > 0 ? `(${text(each)})` : text(each))),
      );
    const isObject = type.isObjectType() || type.isIntersectionType();
    if (!isObject || open.has(type.id)) return plain(type);
    open.add(type.id);
    const members = [
      ...type.getCallSignatures().map(signature),
      ...type.getIndexInfos().map(({ keyType, valueType }) => `[${text(keyType)}]: ${text(valueType)}`),
      ...type.getProperties().toSorted(byName).flatMap(member),
    ];
    open.delete(type.id);
    if (members.length === 0) return plain(type);
    if (members.length === 1 && type.getCallSignatures().length === 1) return members.join("");
    const line = `{ ${members.join("; ")} }`;
    return line.length <= WIDTH && !line.includes("\n") ? line : `{\n${indent(members.join("\n"))}\n}`;
  }

  function union(all: string[]): string {
    const parts =
      all.includes("true") && all.includes("false")
        ? [...all.filter((each) => !/^(true|false)$/.test(each)), "boolean"]
        : all;
    const line = parts.sort().join(" | ");
    return line.length <= WIDTH ? line : `\n${indent(parts.map((part) => `| ${part}`).join("\n"))}`;
  }

  function member(symbol: Named): string[] {
    const name = symbol.name.replace(/^__@(\w+)@\d+$/, "[$1]");
    const isInherited = declarationOf(symbol) !== undefined && !isOurs(symbol) && !name.startsWith("[");
    if (name.includes("#") || isInherited) return [];
    const isOptional = symbol.flags & SymbolFlags.Optional;
    const type = checker.getTypeOfSymbol(symbol);
    return [at(name, () => (isOptional ? `${name}?: ${text(type.getNonNullableType())}` : `${name}: ${text(type)}`))];
  }

  function signature(each: Signature): string {
    const parameters = each.getParameters().map((parameter, index, all) => {
      const dots = each.hasRestParameter && index === all.length - 1 ? "..." : "";
      const node = declarationOf(parameter)?.resolve();
      const type = checker.getTypeOfSymbol(parameter);
      const name = parameter.name.replace(/^__\d+$/, "value");
      return node && !dots && checker.isOptionalParameter(node)
        ? `${name}?: ${text(type.getNonNullableType())}`
        : `${dots}${name}: ${text(type)}`;
    });
    return `(${parameters.join(", ")}) => ${text(each.getReturnType())}`;
  }

  const definition = (symbol: Named) =>
    `${symbol.name} = ${OPAQUE.has(symbol.name) ? "(opaque)" : at(symbol.name, () => shape(checker.getDeclaredTypeOfSymbol(symbol)))}`;

  return {
    describe(module: Named): string[] {
      const symbols = checker
        .getExportsOfModule(module)
        .toSorted(byName)
        .map((each) => [each.name, each.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(each) : each] as const);
      for (const [name, symbol] of symbols) {
        exported.add(symbol.id);
        // The compiler forgets the name of an alias such as `ReturnType<typeof port>`.
        if (isOurs(symbol) && symbol.flags & SymbolFlags.TypeAlias)
          places.set(checker.getDeclaredTypeOfSymbol(symbol).id, name);
      }
      const inOrder = symbols.toSorted(([a], [b]) => Number(EXTENDING.has(a)) - Number(EXTENDING.has(b)));
      return inOrder.map(([name, symbol]) => {
        if (!isOurs(symbol)) return `export ${name}, of a dependency`;
        if (symbol.flags & SymbolFlags.Type) return `export type ${definition(symbol)}`;
        return `export ${name}: ${at(name, () => text(checker.getTypeOfSymbol(symbol)))}`;
      });
    },
    definition,
    reached(): string[] {
      const texts: string[] = [];
      // The map grows while it is read.
      for (const symbol of named.values()) if (!exported.has(symbol.id)) texts.push(`type ${definition(symbol)}`);
      return texts.sort();
    },
  };
}
