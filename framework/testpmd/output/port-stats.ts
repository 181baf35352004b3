import { bigInteger, field, findAll, integer, type Parsed, record, unknownLines } from "../../parser/index.ts";
import { counter } from "./fields.ts";
import { CLOSING_RULE, reply } from "./reply.ts";

const BANNER = /NIC statistics for port ?(\d+)(?: ?#|$)/im;

const xstat = record({ name: field(/^\S+/), value: field(/ (\d+)/, bigInteger), rate: field(/ (\d+)$/, bigInteger) });

const portStats = record({
  port: field(BANNER, integer),
  rxPackets: counter("RX-packets"),
  rxMissed: counter("RX-missed"),
  rxBytes: counter("RX-bytes"),
  rxErrors: counter("RX-errors"),
  rxNoMbuf: counter("RX-nombuf"),
  txPackets: counter("TX-packets"),
  txErrors: counter("TX-errors"),
  txBytes: counter("TX-bytes"),
  // Rates since the previous `show port stats`, and 0 on the first.
  rxPps: field(/^(?:Throughput \(since last show\)\s+)?(Rx-pps.*)/im, counter("Rx-pps")).optional(),
  rxBps: counter("Rx-bps").optional(),
  txPps: counter("Tx-pps").optional(),
  txBps: counter("Tx-bps").optional(),
  // The rows that --display-xstats adds.
  xstats: field(/^Value Rate \(since last show\)([^]*)/m, findAll(/^\S+ \d+ \d+$/m, xstat)).optional(),
  unknownLines: unknownLines(),
});

export type PortStats = Parsed<typeof portStats>;

/** Reads `show port stats`: one record for each port. */
export const parsePortStats: (text: string) => PortStats[] = reply("port stats", BANNER, portStats, CLOSING_RULE).all;
