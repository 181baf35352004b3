import { inspect } from "node:util";
import { countBytes } from "./bytes.ts";
import { variableBytes } from "./field.ts";
import type { Definition, Fields, Layer, Table, Traits, Values } from "./model.ts";
import { checkOptions, didYouMean, UsageError } from "./usage.ts";

const TRAITS = {
  carriedAs: 0,
  carries: 0,
  nextEtherType: 0,
  isLast: 0,
  addresses: 0,
  recognises: 0,
  fragment: 0,
  summary: 0,
};
const NUMBERINGS = { etherType: 0, ipProtocol: 0, udpPort: 0, nshProtocol: 0 };

export function define<T extends Table>(name: string, table: T, traits: Traits<Fields<T>> = {}): Definition<T> {
  checkOptions(`The layer ${name}`, traits, TRAITS);
  checkOptions(`carriedAs of the layer ${name}`, traits.carriedAs, NUMBERINGS);
  const rows = Object.entries(table);
  const width = rows.reduce((sum, [, field]) => sum + field.width(field.initial), 0);
  if (width % 8 !== 0) throw new RangeError(`${name}: the fields add up to ${width} bits, which is not whole bytes.`);
  const [selector] = rows.flatMap(([name, { numbering }]) => (numbering ? [{ name, numbering }] : []));
  return { ...(traits as Traits), name, table, rows, selector };
}

/** A layer whose fields are already valid and normalised. */
export function layerOf(definition: Definition, stated: Values): Layer {
  return Object.freeze({ name: definition.name, definition, stated: Object.freeze(stated) });
}

/** A copy of `layer` with `changes` applied, checked and normalised. Undefined unsets a field. */
export function restate({ name: layerName, definition, stated }: Layer, changes: Values): Layer {
  if (typeof changes !== "object" || changes === null || changes instanceof Promise) {
    throw new UsageError(`${layerName} takes an object of fields, not ${inspect(changes)}.`);
  }
  const result = { ...stated };
  for (const [name, input] of Object.entries(changes)) {
    const field = Object.hasOwn(definition.table, name) ? definition.table[name] : undefined;
    if (!field) {
      const names = Object.keys(definition.table);
      throw new UsageError(`${layerName} has no field ${name}. It has ${names.join(", ")}.${didYouMean(name, names)}`);
    }
    if (input === undefined) {
      delete result[name];
      continue;
    }
    result[name] = field.accept(input);
    if (result[name] === undefined) {
      const given = input instanceof Uint8Array ? countBytes(input.length) : inspect(input, { maxStringLength: 60 });
      throw new RangeError(`${layerName}: ${name} must be ${field.expects}, not ${given}.`);
    }
  }
  return layerOf(definition, result);
}

const opaque = (name: string) =>
  define(
    name,
    { bytes: variableBytes({ length: (_, rest) => rest.length }) },
    { summary: ({ bytes }) => countBytes(bytes.length) },
  );

// These two are not in layers/, because the codec itself makes them.
export const RAW = opaque("raw");
export const PADDING = opaque("padding");
