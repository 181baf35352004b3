import fc from "fast-check";
import { expect, test } from "vitest";
import { Splitter } from "../../../framework/testpmd/stream/splitter.ts";
import { holds } from "../../helpers/property.ts";

// As DPDK 22.11 prints them.
const HEADER = "port 0/queue 0: received 1 packets";
const PACKET =
  "  src=02:00:00:00:00:01 - dst=02:00:00:00:00:02 - pool=mb_pool_0 - type=0x0800 - length=60 - nb_segs=1 - Receive queue=0x0";
const FLAGS = "  ol_flags: RTE_MBUF_F_RX_L4_CKSUM_UNKNOWN RTE_MBUF_F_RX_IP_CKSUM_UNKNOWN ";
const DUMP = `${HEADER}\n${PACKET}\n${FLAGS}\n`;
const EVENT = "\nPort 1: link state change event\n";
const CSUM = "-----------------\nport=0, mbuf=0x1006e1a40, pkt_len=60, nb_segs=1:\ntx: flags=RTE_MBUF_F_TX_IPV4 \n";

const EXCHANGES = [
  ["show port 0 macs", "Number of MAC address added: 1\n  02:00:00:00:01:00\n"],
  ["set promisc 0 off", ""],
  ["show device info all", "Devargs: name=testpmd> x\n  ----------------------\n"],
];

function play(edit: (stream: string) => string, cuts: number[] = [], isWrapped = false) {
  const seen = { replies: [] as object[], verbose: [] as string[], events: [] as object[], text: "" };
  const splitter = new Splitter({
    isWrapped,
    onVerbose: (line) => seen.verbose.push(line),
    onEvent: (event) => seen.events.push(event),
    onText: (text) => (seen.text += text),
  });
  const echoes = EXCHANGES.map(([command, reply]) => {
    const [, trailer] = splitter.expect(command, (answer) => seen.replies.push(answer)).split(/\n|\cC/);
    return `testpmd> ${command}\r\n${reply}testpmd> ${trailer}\r\n`;
  });
  const stream = edit(`${echoes.join("")}testpmd> `);
  const ends = [...cuts.map((cut) => cut % stream.length).sort((a, b) => a - b), stream.length];
  ends.forEach((end, index) => splitter.push(stream.slice(ends[index - 1] ?? 0, end)));
  return { ...seen, pending: splitter.pending };
}

const REPLIES = EXCHANGES.map(([, text]) => ({ text, wasEchoed: true }));
const insert = (stream: string, at: number, text: string) => stream.slice(0, at) + text + stream.slice(at);
const LENGTH = EXCHANGES.flat().join("").length + EXCHANGES.length * 24;

test("gives each command its reply, even one that holds the prompt", () => {
  expect(play((stream) => stream).replies).toEqual(REPLIES);
});

test("dumps and events at any byte, in chunks cut at any byte, corrupt no reply and are never lost", () => {
  const intrusions = fc.uniqueArray(fc.tuple(fc.nat(LENGTH), fc.constantFrom(DUMP, EVENT)), {
    selector: ([at]) => at,
    maxLength: 12,
  });
  const property = fc.property(intrusions, fc.array(fc.nat()), (places, cuts) => {
    const backwards = places.toSorted(([a], [b]) => b - a);
    const seen = play((stream) => backwards.reduce((text, [at, what]) => insert(text, at, what), stream), cuts);

    expect(seen.replies).toEqual(REPLIES);
    expect(seen.verbose).toEqual(places.flatMap(([, what]) => (what === DUMP ? [HEADER, PACKET, FLAGS] : [])));
    expect(seen.events).toEqual(
      places.flatMap(([, what]) => (what === EVENT ? [{ port: 1, kind: "link state change" }] : [])),
    );
  });
  holds(property, 3000);
});

test.for(["EAL: Error disabling MSI-X interrupts\n", "testpmd: mlockall() failed\n"])(
  "a log line at any byte of a prompt or an echo ends no reply early, and is kept: %j",
  (log) => {
    const first = "testpmd> show port 0 macs";
    for (let at = 0; at <= first.length; at++) {
      const seen = play((stream) => insert(stream, at, log));
      expect(seen.replies).toEqual(REPLIES);
      expect(seen.text).toHaveLength(log.length);
    }
  },
);

test("keeps the csum engine's dump out of a reply, and a reply's own rule of dashes in", () => {
  const seen = play((stream) => stream.replace("added:", `added${CSUM}:`));

  expect(seen.replies).toEqual(REPLIES);
  expect(seen.text).toBe(CSUM);
});

test("under a wrapper, a line of valgrind at any byte corrupts no reply, and is kept", () => {
  const line = "==4711== Invalid read of size 4\n";
  for (let at = 0; at < LENGTH / 2; at++) {
    const seen = play((stream) => insert(stream, at, line), [], true);
    expect([seen.replies, seen.text]).toEqual([REPLIES, line]);
  }
});

test("notices that testpmd ran a shortened command", () => {
  const { replies } = play((stream) => stream.replace("set promisc 0 off", "set promisc 0 o"));

  expect(replies.map(({ wasEchoed }) => wasEchoed)).toEqual([true, false, true]);
});

test.for([
  "Error during enabling promiscuous mode for port 3: Operation not supported - ignore\n",
  "VHOST_CONFIG: (/run/socket) virtio is now ready for processing.\nvirtio_init_queue(): setting up queue: 0\n",
])("log lines between an event's newline and its text stay whole: %j", (logs) => {
  const [first, second] = ["Number of MAC address added: 1\n", "  02:00:00:00:01:00\n"];

  const seen = play((stream) => stream.replace(second, EVENT.replace("\n", `\n${logs}`) + second));

  expect(seen.replies[0]).toEqual({ text: first + logs + second, wasEchoed: true });
  expect(seen.events).toHaveLength(1);
});
