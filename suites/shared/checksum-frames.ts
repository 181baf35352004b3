// Stacks with good, bad and zero checksums, and the frames whose checksums are hard to get right.
import { ether, ipv4, ipv6, type Packet, tcp, udp } from "vitest-dpdk/packet";
import { kindOf, levelsOf, packetOf, payloadOf, restated, stack, type Stack, stacks } from "./stacks.ts";

const WRONG = 0xbad1;
const VALUES = { good: undefined, bad: WRONG, zero: 0 };
export type State = keyof typeof VALUES;

const HAS_CHECKSUM = ["ipv4", "udp", "tcp", "sctp"];

/** Sets every IPv4, UDP, TCP and SCTP checksum outside a tunnel to one state, and those inside it to another. */
export function withChecksums(given: Stack, outside: State, inside: State = outside): Stack {
  const { outer, tunnel } = levelsOf(given);
  const outerCount = tunnel ? outer.l2.length + outer.l3.length + (outer.l4 ? 1 : 0) : Infinity;
  const headers = given.headers.map((header, index) => {
    const checksum = VALUES[index < outerCount ? outside : inside];
    return HAS_CHECKSUM.includes(kindOf(header)) && checksum !== undefined ? restated(header, { checksum }) : header;
  });
  return { ...given, headers, name: `${given.name}, ${outside}${inside === outside ? "" : ` around ${inside}`}` };
}

export const inStates = (all: readonly Stack[], ...states: (State | [State, State])[]): Stack[] =>
  all.flatMap((each) =>
    states.map((state) => (Array.isArray(state) ? withChecksums(each, ...state) : withChecksums(each, state))),
  );

export const sized = (name: string, length: number): Stack => ({
  ...stack(name, length),
  name: `${name}, ${length} bytes`,
});

export const PLAIN = ["ether ipv4 udp", "ether ipv4 tcp", "ether ipv6 udp", "ether ipv6 tcp"];

/** The innermost checksum of a stack, as it is sent. */
function lastChecksum(given: Stack): number {
  const last = given.headers.at(-1)?.layers[0];
  const nth = given.headers.filter((header) => kindOf(header) === last?.name).length - 1;
  return Number(last && packetOf(given).get(last, nth)?.checksum);
}

/** A payload that makes the L4 checksum come out as `checksum`. UDP sends 0 as 0xffff. */
export function summingTo(name: string, checksum: number): Stack {
  const base = stack(name);
  base.payload.fill(0, 8, 10);
  const word = (lastChecksum(base) - checksum + 0xffff) % 0xffff;
  base.payload.set([word >> 8, word & 0xff], 8);
  return { ...base, name: `${name}, sum ${checksum}` };
}

/** An id that makes the header checksum come out as 0. */
export function ipv4SummingToZero(): Stack {
  const base = stack("ether ipv4 udp");
  const withId = (id?: number): Stack => ({ ...base, headers: [ether(), ipv4({ id }), udp()] });
  return { ...withId(packetOf(withId(0)).get(ipv4)?.checksum), name: "ether ipv4 udp, header sum 0" };
}

/** Every addition carries. */
export function allOnes(name: string): Stack {
  const base = sized(name, 1300);
  base.payload.fill(0xff, 8);
  return { ...base, name: `${base.name} of 0xff` };
}

/** Padding need not be zero, and some links add a trailer to longer frames too. */
export function withTrailer(name: string, payloadLength: number, trailerLength: number): Stack {
  const base = sized(name, payloadLength);
  return { ...base, name: `${base.name} and ${trailerLength} more`, trailer: payloadOf(trailerLength) };
}

/** A padded frame in a tunnel. The outer checksum covers the padding, and the inner one does not. */
export function paddedInside(): Stack[] {
  const inner: Packet[][] = [
    [ipv4({ length: 31 }), udp({ length: 11 })],
    [ipv4({ length: 41 }), tcp()],
    [ipv6({ length: 9 }), udp({ length: 9 })],
  ];
  return stacks(["ether ipv4", "ether ipv6"], ["udp vxlan ether", "gre ether"]).flatMap((outer) =>
    inner.map((headers) => ({
      name: `${outer.name} ${headers.map(kindOf).join(" ")}, padded inside`,
      headers: [...outer.headers, ...headers],
      payload: payloadOf(16),
    })),
  );
}

/** Plain TCP and UDP packets of unusual lengths and sums. */
export const edgeCases = (): Stack[] => [
  ...PLAIN.flatMap((name) => [
    ...[0, 1, 2, 3, 17, 255, 256, 799, 800].map((length) => sized(name, length)),
    ...[0, 1, 0xfffe].map((checksum) => summingTo(name, checksum)),
    withTrailer(name, 0, 18),
    withTrailer(name, 1, 5),
    withTrailer(name, 100, 1),
    withTrailer(name, 101, 4),
  ]),
  ipv4SummingToZero(),
];
