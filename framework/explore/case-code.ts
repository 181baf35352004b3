import { DeviceError } from "../support/errors.ts";

interface FailedCheck {
  readonly matcher: string;
  readonly isNot?: boolean;
  readonly actual: unknown;
  readonly args: readonly unknown[];
}

/** A failed check of the model. The first line of its message says which, and holds nothing that varies with the steps. */
export class ModelError extends DeviceError {
  /** The same check, as a case would write it. */
  readonly code: string;

  /** The same check as data, for the reproducer. */
  readonly check: FailedCheck | undefined;

  constructor(message: string, code: string, check?: FailedCheck) {
    super(message);
    [this.code, this.check] = [code, check];
  }
}

export function literal(value: unknown): string {
  if (typeof value === "bigint") return `${value}n`;
  if (Array.isArray(value)) return `[${value.map(literal).join(", ")}]`;
  if (typeof value !== "object" || value === null) return JSON.stringify(value) ?? "undefined";
  const fields = Object.entries(value).flatMap(([key, each]) => (each === undefined ? [] : `${key}: ${literal(each)}`));
  return fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
}

const IMPORTS = {
  "vitest-dpdk": ["expect", "orRefusal", "test"],
  "vitest-dpdk/packet": ["ether", "ipv4", "udp", "vlan"],
};

/** The text of a case with these fixtures and statements, and its imports. */
export function caseText(title: string, fixtures: readonly string[], statements: readonly string[]): string {
  const body = statements.join("\n");
  const isUsed = (name: string): boolean => name === "test" || new RegExp(`(?<![\\w.])${name}[(.]`).test(body);
  const imports = Object.entries(IMPORTS).flatMap(([from, names]) =>
    names.some(isUsed) ? `import { ${names.filter(isUsed).join(", ")} } from "${from}";` : [],
  );
  const opening = `test(${literal(title)}, async ({ ${fixtures.filter(isUsed).join(", ")} }) => {`;
  return [...imports, "", opening, body.replaceAll(/^/gm, "  "), "});"].join("\n");
}

/** Writes down what a sequence does, as the statements of a case. */
export class CaseCode {
  readonly #statements: { text: string; error?: unknown }[] = [];
  #names = 0;

  get length(): number {
    return this.#statements.length;
  }

  add(text: string): void {
    this.#statements.push({ text });
  }

  dropLast(): void {
    this.#statements.pop();
  }

  /** A name for a constant that no other statement has. */
  name(stem: string): string {
    return `${stem}${++this.#names}`;
  }

  /** Wraps an API object, so that each call that returns a promise becomes a statement. */
  record<T>(api: T, path: string): T {
    if (typeof api === "function") return ((...args: unknown[]) => this.#call(api(...args), path, args)) as T;
    if (typeof api !== "object" || api === null) return api;
    return new Proxy(api, { get: (target, key) => this.record(Reflect.get(target, key), `${path}.${String(key)}`) });
  }

  /** The statements up to `failure`. Any other error was a refusal that the model allows. */
  statementsUntil(failure: unknown): string[] {
    const texts = this.#statements.map(({ text, error }) =>
      error === undefined || error === failure ? text : text.replace(/^await (.*);$/, "await orRefusal($1);"),
    );
    return failure instanceof ModelError ? [...texts, failure.code] : texts;
  }

  #call(result: unknown, path: string, args: readonly unknown[]): unknown {
    const call = `${path}(${args.map(literal).join(", ")})`;
    if (!(result instanceof Promise)) return this.record(result, call);
    const statement: { text: string; error?: unknown } = { text: `await ${call};` };
    this.#statements.push(statement);
    return result.catch((error: unknown) => {
      statement.error = error;
      throw error;
    });
  }
}
