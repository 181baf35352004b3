import { expect, test } from "vitest";
import { parseDeviceInfo } from "../../../framework/testpmd/output/device-info.ts";
import { parseFlowControl } from "../../../framework/testpmd/output/flow-control.ts";
import {
  parseAllForwardingConfigs,
  parseForwardingConfig,
} from "../../../framework/testpmd/output/forwarding-config.ts";
import { parseOffloadCapabilities, parseOffloadConfiguration } from "../../../framework/testpmd/output/offloads.ts";
import { parseRxQueueInfo, parseTxQueueInfo } from "../../../framework/testpmd/output/queue-info.ts";
import { tapLog } from "./fixtures/log.ts";

test("an empty offload list does not take in the next line", () => {
  expect(parseOffloadCapabilities(tapLog)).toEqual({
    port: 0,
    direction: "rx",
    perQueue: ["IPV4_CKSUM", "UDP_CKSUM", "TCP_CKSUM", "SCATTER"],
    perPort: [],
    unknownLines: [],
  });
  expect(parseOffloadConfiguration(tapLog)).toEqual({
    port: 0,
    direction: "tx",
    portOffloads: [],
    queues: [0, 1].map((queue) => ({ queue, offloads: [] })),
    unknownLines: [],
  });
});

test("reads offload lists that were wrapped", () => {
  const text = "Rx Offloading Configuration of port 10 :\n  Port : A\nB_2\n  Queue[12] : C\n D\nDone";
  expect(parseOffloadConfiguration(text)).toMatchObject({
    port: 10,
    portOffloads: ["A", "B_2"],
    queues: [{ queue: 12, offloads: ["C", "D"] }],
    unknownLines: ["Done"],
  });
});

const queues = `
********************* Infos for port 1 , RX queue 12 *********************
Mempool: mb_pool_0
RX free threshold: 32
RX deferred start: off
RX scattered packets: on
Rx queue state: started
Number of RXDs: 512

********************* Infos for port 1 , TX queue 3  *********************
TX RS threshold: 16
TX deferred start: on
Number of TXDs: 1024
Tx queue state: stopped
Burst mode: Vector AVX2 (per queue)`;

test("reads Rx and Tx queue info apart", () => {
  expect(parseRxQueueInfo(queues)).toEqual({
    port: 1,
    queue: 12,
    mempool: "mb_pool_0",
    freeThreshold: 32,
    deferredStart: false,
    scattered: true,
    state: "started",
    ringSize: 512,
    unknownLines: [],
  });
  expect(parseTxQueueInfo(queues)).toEqual({
    port: 1,
    queue: 3,
    rsThreshold: 16,
    deferredStart: true,
    ringSize: 1024,
    state: "stopped",
    burstMode: "Vector AVX2 (per queue)",
    unknownLines: [],
  });
});

test("quotes a driver's refusal of queue info", () => {
  expect(() => parseRxQueueInfo("error desc: Operation not supported(-95)")).toThrow(
    "testpmd printed no Rx queue info\n  | error desc: Operation not supported(-95)",
  );
});

test("reads show config fwd, and start with packets dumped into its reply", () => {
  const [shown, started] = parseAllForwardingConfigs(tapLog);
  expect(shown).toMatchObject({ mode: "io", retry: false, portCount: 2, streamCount: 4, ports: [], unknownLines: [] });
  expect(shown.streams[3]).toEqual({
    core: 1,
    rxPort: 1,
    rxQueue: 1,
    txPort: 0,
    txQueue: 1,
    peer: "02:00:00:00:00:00",
  });
  expect(started).toMatchObject({ mode: "csum", burstSize: 2, streams: shown.streams, unknownLines: [] });
  expect(started.ports[1]).toMatchObject({ port: 1, rxQueueCount: 2, txQueues: [{ queue: 0, rsThreshold: 0 }] });
});

test.for([
  ["5tswap packet forwarding", { mode: "5tswap", retry: false }],
  ["testpmd> shared_rxq packet forwarding with retry", { mode: "shared_rxq", retry: true }],
  ["noisy-mac packet forwarding", { mode: "noisy", subMode: "mac" }],
] as const)("reads the mode of %j", ([banner, expected]) => {
  expect(parseForwardingConfig(`${banner} - ports=1 - cores=1 - streams=1`)).toMatchObject(expected);
});

test("reads devices with their ports", () => {
  expect(parseDeviceInfo(tapLog)).toHaveLength(2);
  expect(parseDeviceInfo(tapLog)[1]).toEqual({
    name: "net_tap1",
    bus: "vdev",
    busInfo: "",
    driver: "net_tap",
    devargs: "",
    socket: "any",
    ports: [
      {
        port: 1,
        mac: "e6:a4:44:94:a3:61",
        deviceName: "net_tap1",
        speeds: ["10 Mbps full-duplex", "100 Mbps full-duplex", "1 Gbps", "2.5 Gbps", "5 Gbps", "10 Gbps"],
      },
    ],
    unknownLines: [],
  });
});

test("reads flow control", () => {
  const text = tapLog.replace("Tx pause: off", "Tx pause: on").replace("Pause time: 0x0", "Pause time: 0x680");
  expect(parseFlowControl(text)).toEqual({
    port: 0,
    rxPause: false,
    txPause: true,
    autoneg: false,
    pauseTime: 1664,
    highWater: 0,
    lowWater: 0,
    sendXon: false,
    forwardMacControlFrames: false,
    unknownLines: [],
  });
});
