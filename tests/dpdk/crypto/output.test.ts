import { expect, test } from "vitest";
import { latencyRows, throughputRows } from "../../../framework/dpdk/crypto/output.ts";

// As DPDK 22.11 printed it.
const LATENCY = `Allocated pool "sess_mp_0" on socket 0

# Device 0 on lcore 1

# total operations: 1000
# Buffer size: 512
# Burst size: 32
#     Number of bursts: 32
#
#          \t       Total\t   Average\t   Maximum\t   Minimum
#  enqueued\t        1000\t        31\t        32\t         8
#  dequeued\t        1000\t        31\t        32\t         8
#    cycles\t 53588373784\t  53588373\t  78606462\t   4207875
# time [us]\t    21872806\t 21872.805\t 32084.270\t  1717.500
`;

test("reads a block of latencies", () => {
  expect(latencyRows.parse(LATENCY)).toEqual([
    {
      lcore: 1,
      bufferBytes: 512,
      burstSize: 32,
      enqueued: 1000,
      dequeued: 1000,
      cycles: { mean: 53_588_373, most: 78_606_462, least: 4_207_875 },
      microseconds: { mean: 21_872.805, most: 32_084.27, least: 1717.5 },
    },
  ]);
});

test("a block that was cut short is an error that names what it lacks", () => {
  expect(() => latencyRows.parse(LATENCY.slice(0, LATENCY.indexOf("# time")))).toThrow(/microseconds/);
});

test("reads a row of throughput whose full columns touch, with the six decimals of DPDK 26.07", () => {
  const cells = ["1", "2048", "32", "4000000000", "4000000000", "7", "123456789012", "0.000021", "0.000344"];
  const row = `${cells.map((cell) => cell.padStart(12)).join("")}1166666666.67`;

  expect(throughputRows.parse(`EAL: Detected CPU lcores: 2\n${row}\n`)).toEqual([
    {
      lcore: 1,
      bufferBytes: 2048,
      burstSize: 32,
      enqueued: 4e9,
      dequeued: 4e9,
      fullPolls: 7,
      emptyPolls: 123_456_789_012,
      millionsPerSecond: 0.000021,
      gbps: 0.000344,
      cyclesPerBuffer: 1_166_666_666.67,
    },
  ]);
});
