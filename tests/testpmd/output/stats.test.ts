import { describe, expect, test } from "vitest";
import { parseForwardingReports, parseForwardingStats } from "../../../framework/testpmd/output/fwd-stats.ts";
import { parsePortStats } from "../../../framework/testpmd/output/port-stats.ts";
import { parseExtendedStats } from "../../../framework/testpmd/output/xstats.ts";
import { tapLog } from "./fixtures/log.ts";

const MAX = 2n ** 64n - 1n;

describe("port stats", () => {
  const text = `  ### NIC statistics for port 3  ###
  RX-packets: 1          RX-missed: 2          RX-bytes:  ${MAX}
  RX-errors: 4
  RX-nombuf:  5
  TX-packets: 6          TX-errors: 7          TX-bytes:  8

  Throughput (since last show)
  Rx-pps:            9          Rx-bps:           10
  Tx-pps:           11          Tx-bps:           12
  ######
Done`;

  test("puts each counter under its own name", () => {
    expect(parsePortStats(text)).toEqual([
      {
        port: 3,
        rxPackets: 1n,
        rxMissed: 2n,
        rxBytes: MAX,
        rxErrors: 4n,
        rxNoMbuf: 5n,
        txPackets: 6n,
        txErrors: 7n,
        txBytes: 8n,
        rxPps: 9n,
        rxBps: 10n,
        txPps: 11n,
        txBps: 12n,
        unknownLines: [],
      },
    ]);
  });

  test("reads the rows of --display-xstats", () => {
    expect(parsePortStats(tapLog)[1]).toMatchObject({
      txBytes: 256n,
      xstats: [{ name: "rx_good_packets", value: 1n, rate: 0n }],
      unknownLines: [],
    });
  });

  test("refuses a grouped number rather than read its first digits", () => {
    expect(() => parsePortStats(text.replace("packets: 6", "packets: 6,000"))).toThrow(
      expect.objectContaining({ line: 5, reason: 'Field "txPackets" cannot be read: "6,000" is not an integer' }),
    );
  });

  test("finds none in the reply of clear", () => {
    expect(parsePortStats("\n  NIC statistics for port 0 cleared\n")).toEqual([]);
  });
});

describe("forwarding stats", () => {
  const counts = (n) => `RX-packets: ${n} RX-dropped: ${MAX}RX-total: 3\nTX-packets: 4 TX-dropped: ${MAX}TX-total: 6\n`;
  const port = (n) => `--- Forward statistics for port 0  ---\n${counts(n)}`;
  const report = (n) => `${port(n)}\n+++ Accumulated forward statistics for all ports+++\n${counts(n)}++++\n`;

  test("reads every line of a real csum-mode report", () => {
    const { ports, streams, total } = parseForwardingStats(tapLog);
    expect(streams.map((each) => [each.rxPort, each.rxQueue, each.txPort, each.txQueue, each.txPackets])).toEqual([
      [0, 0, 1, 0, 2n],
      [1, 0, 0, 0, 2n],
      [0, 1, 1, 1, 2n],
      [1, 1, 0, 1, 2n],
    ]);
    expect(ports).toMatchObject([{ port: 0, txPackets: 4n, badOuterIpChecksums: 0n }, { port: 1 }]);
    expect(total).toMatchObject({ txTotal: 8n });
    expect([...ports, ...streams, total].flatMap((each) => each.unknownLines)).toEqual([]);
  });

  test("reads values that touch the next label", () => {
    const text = `${port(1)}Bad-ipcsum: 7 Bad-l4csum: ${MAX}Bad-outer-l4csum: 8\nRX-error: 9\nRX-nombufs: 10`;
    expect(parseForwardingStats(text).ports[0]).toMatchObject({
      rxDropped: MAX,
      rxTotal: 3n,
      txDropped: MAX,
      badIpChecksums: 7n,
      badL4Checksums: MAX,
      badOuterL4Checksums: 8n,
      rxErrors: 9n,
      rxNoMbuf: 10n,
    });
  });

  test("keeps the reports of one log apart", () => {
    const log = `${report(1)}CPU cycles/packet=2.50 (busy cycles=5)\n${port(2)}testpmd> stop\n${report(3)}`;
    expect(parseForwardingReports(log).map((each) => [each.ports.length, each.total?.rxPackets])).toEqual([
      [1, 1n],
      [1, undefined],
      [1, 3n],
    ]);
    expect(parseForwardingReports(log)[0].cyclesPerPacket).toBe(2.5);
    expect(parseForwardingStats(log).ports[0].rxPackets).toBe(3n);
  });

  test("quotes a reply without a report", () => {
    expect(() => parseForwardingStats("Packet forwarding not started")).toThrow("| Packet forwarding not started");
  });
});

describe("extended stats", () => {
  test("ends at the prompt", () => {
    const [{ counters, unknownLines }] = parseExtendedStats(tapLog);
    expect(Object.keys(counters)).toHaveLength(18);
    expect([counters.tx_q1_bytes, unknownLines]).toEqual([128n, []]);
  });

  test("keeps repeated names, odd names and states", () => {
    const text = `###### NIC extended statistics for port 1 \nrx: 1\nrx: ${MAX}\nstate: D\tq[0] drops: 3\nstate: -\ttx: 4`;
    expect(parseExtendedStats(text)).toEqual([
      {
        port: 1,
        counters: { rx: 1n, "rx#2": MAX, "q[0] drops": 3n, tx: 4n },
        disabled: ["q[0] drops"],
        unknownLines: [],
      },
    ]);
  });
});
