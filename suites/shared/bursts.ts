import { type Capture, type Dpdk, expect, type Testpmd, type LaunchOptions, type Traffic } from "vitest-dpdk";
import { ipv4, type Packet } from "vitest-dpdk/packet";

export const BURST_SIZE = 8;
export const BURSTS = 4;
export const ADDRESSES = { src: "198.18.7.1", dst: "198.18.7.2" };
/** Room in a capture for strays, and for any extra frames that the port has counted. */
const SPARE_FRAMES = 64;
const MARK = { offset: 42, bytes: 16, signature: 0xbeefc0de };

/** The record that testpmd writes after the UDP header of a scheduled frame. */
export interface Mark {
  readonly index: number;
  readonly queue: number;
  /** In ticks of the device's clock. It is 0 if the frame has no timestamp. */
  readonly time: bigint;
}

export interface Generated {
  readonly length: number;
  readonly arrivalNs: bigint;
  readonly mark: Mark | undefined;
}

/** Launches a testpmd that sends only the bursts that it is asked for. Its ports are not started yet. */
export async function burstGenerator(dpdk: Dpdk, options?: LaunchOptions): Promise<Testpmd> {
  const pmd = await dpdk.testpmd({ forwardMode: "rxonly", txAddresses: ADDRESSES, startPorts: false, ...options });
  await pmd.setBurst(BURST_SIZE);
  return pmd;
}

/** Returns the generated frames that reach the TG on link 0 during `work`. There must be exactly `count`. */
export async function generatedDuring(
  traffic: Traffic,
  count: number,
  work: () => Promise<void>,
): Promise<Generated[]> {
  await using recording = await traffic.listen({ link: 0, first: count + SPARE_FRAMES });
  await work();
  const frames = generatedIn(await recording.end({ count, where: isGenerated }));

  expect(frames.length, "the number of generated frames").toBe(count);
  return frames;
}

export function marksOf(frames: Generated[]): Mark[] {
  const marks = frames.flatMap(({ mark }) => mark ?? []);
  const why = "marked frames (testpmd marks none if the driver cannot read its clock, or registers no timestamp field)";
  expect(marks.length, why).toBe(frames.length);
  return marks;
}

const isGenerated = (packet: Packet): boolean => packet.get(ipv4)?.src === ADDRESSES.src;

const generatedIn = ({ frames }: Capture): Generated[] =>
  frames
    .filter(({ packet }) => isGenerated(packet))
    .map(({ bytes, timeNs }) => ({ length: bytes.length, arrivalNs: timeNs, mark: markIn(bytes) }));

function markIn(frame: Buffer): Mark | undefined {
  const bytes = frame.subarray(MARK.offset);
  if (bytes.length < MARK.bytes || bytes.readUInt32BE(0) !== MARK.signature) return undefined;
  return { index: bytes.readUInt16BE(4), queue: bytes.readUInt16BE(6), time: bytes.readBigUInt64BE(8) };
}
