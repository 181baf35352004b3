// Draws frames as text, such as "ether vlan ipv4 udp (17 bytes/bad)", so that a finding's steps can be run again.
import { type Random, seededRandom } from "vitest-dpdk/packet";
import { type State, withChecksums } from "./checksum-frames.ts";
import { type Sample, whole } from "./samples.ts";
import { lengthOf, stack, TUNNEL_HEADERS } from "./stacks.ts";

const L2 = ["ether", "ether", "ether", "ether vlan", "ether serviceVlan vlan"];
const COMMON_L3 = ["ipv4", "ipv4", "ipv6", "ipv6", "ipv4+options", "ipv4+longest", "ipv4+df"];
const RARE_L3 = ["ipv6 hop", "ipv6 routing destination", "ipv4+first", "ipv4+last", "ipv6 fragment+last"];
const L4 = ["udp", "udp", "tcp", "tcp+options", "tcp+longest", "sctp", "esp"];
const STATES: readonly State[] = ["good", "bad", "zero"];
const LENGTHS = [0, 1, 2, 3, 17, 18, 19, 127, 255, 256, 1023];

const ETHER_BYTES = 14;
const SHORTEST_FRAME = 60;
const LONGEST_FRAME = 1514;

function drawName(random: Random): string {
  const l3 = () => random.pick(random.integer(0, 5) === 0 ? RARE_L3 : COMMON_L3);
  const tunnel = random.integer(0, 2) === 0 ? [l3(), random.pick(TUNNEL_HEADERS)] : [];
  return [random.pick(L2), ...tunnel, l3(), random.pick(L4)].filter(Boolean).join(" ");
}

export function drawFrame(random: Random): string {
  const name = drawName(random);
  const room = LONGEST_FRAME - lengthOf(stack(name).headers);
  const length = Math.min(room, random.pick([...LENGTHS, room - 1, room, random.integer(0, room)]));
  return `${name} (${length} bytes/${random.pick(STATES)})`;
}

export function drawCutFrame(random: Random): string {
  const name = drawName(random);
  return `${name} (first ${random.integer(ETHER_BYTES, lengthOf(stack(name).headers) - 1)})`;
}

/** A whole frame is padded as a NIC would pad it. */
export function sampleOf(text: string): Sample {
  const [, name = "", length = "48", state = "good", cut] =
    /^(.*) \((?:(\d+) bytes\/(good|bad|zero)|first (\d+))\)$/.exec(text) ?? [];
  const { headers } = withChecksums(stack(name), state as State);
  // No byte of the payload looks like the start of a header.
  const payload = seededRandom(text)
    .bytes(Number(length))
    .map((byte) => 0xa0 | (byte & 15));
  const padding = SHORTEST_FRAME - lengthOf(headers) - payload.length;
  const sample = whole({ name: text, headers, payload, trailer: padding > 0 ? new Uint8Array(padding) : undefined });
  return cut === undefined ? sample : { ...sample, bytes: sample.bytes.subarray(0, Number(cut)), isWhole: false };
}
