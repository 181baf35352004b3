// Compiled, never run: see inference.test.ts.
import { expectTypeOf } from "vitest";
import {
  blocks,
  choice,
  field,
  findAll,
  type Flag,
  flagList,
  integer,
  type Parsed,
  record,
  unknownLines,
} from "../../framework/parser/index.ts";
import type { PortStats } from "../../framework/testpmd/output/port-stats.ts";
import type { VerbosePacket } from "../../framework/testpmd/output/verbose.ts";

const inner = record({ bytes: field(/x/, BigInt) });
const table = record({
  text: field(/x/),
  number: field(/x/, Number),
  optional: field(/x/, integer).optional(),
  defaulted: field(/x/, integer).default("none"),
  mapped: field(/x/, integer).map((value) => value > 0),
  chosen: field(/x/, choice({ rx: "in", tx: "out" })),
  flags: field(/x/, flagList<"A" | "B">),
  nested: inner,
  list: findAll(/x/, inner),
  blocks: blocks(/x/, inner),
  rest: unknownLines(),
});

expectTypeOf<Parsed<typeof table>>().toEqualTypeOf<{
  text: string;
  number: number;
  optional?: number;
  defaulted: number | "none";
  mapped: boolean;
  chosen: "in" | "out";
  flags: Flag<"A" | "B">[];
  nested: { bytes: bigint };
  list: { bytes: bigint }[];
  blocks: { bytes: bigint }[];
  rest: string[];
}>();
expectTypeOf(table.parse("")).toEqualTypeOf<Parsed<typeof table>>();

// @ts-expect-error A row is a parser, not a bare pattern.
record({ bare: /x/ });

expectTypeOf<PortStats["rxPackets"]>().toEqualTypeOf<bigint>();
expectTypeOf<PortStats["rxBps"]>().toEqualTypeOf<bigint | undefined>();
expectTypeOf<Extract<VerbosePacket["flags"][number], "TX_IPV4">>().toEqualTypeOf<"TX_IPV4">();
expectTypeOf<"RX_NOT_INVENTED_YET">().toExtend<VerbosePacket["flags"][number]>();
