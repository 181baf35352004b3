import { randomBytes } from "node:crypto";
import { isTag } from "../packet/comparable.ts";
import { allLayers, decode, ether, type Layer, padding, raw } from "../packet/index.ts";
import { Packet } from "../packet/packet.ts";
import { macsOnLink, SHORTEST_FRAME } from "../packet/wire.ts";
import { UsageError } from "../support/errors.ts";
import type { Link } from "../topology/topology.ts";
import { PayloadRanges, type Sources } from "./payload-ranges.ts";

/** A packet as it went onto the wire. */
export interface SentFrame {
  /** The value that the case gave. */
  readonly packet: Packet;
  readonly bytes: Buffer;
  readonly link: number;
  /** Its position among the sent frames of its capture. */
  readonly index: number;
  readonly src: string;
  readonly dst: string;
  /** When its capture began, by `performance.now()`. */
  readonly since: number;
  /** How many earlier frames of its capture had the same two addresses. */
  readonly ordinal: number;
  /** The first bytes of every marker in its capture. */
  readonly nonce: Buffer;
}

/** The packet with its addresses and payload filled in. It is rebuilt on demand, to save memory in a large capture. */
export function filledPacket({ packet, src, dst, nonce, index }: SentFrame): Packet {
  const addressed = packet.with(ether, { src, dst });
  return withMarker(addressed, nonce, index) ?? addressed;
}

/** Unmarked frames with the same bytes. They are taken to come back in the order in which they were sent. */
interface IdenticalFrames {
  readonly bytes: Buffer;
  readonly frames: SentFrame[];
  traced: number;
}

const isAwaited = ({ frames, traced }: IdenticalFrames): boolean => traced < frames.length;

const TAG_BYTES = 4;
const NONCE_BYTES = 6;
const MARKER_BYTES = NONCE_BYTES + 4;
/** A shorter payload could be any frame's. */
const DISTINCTIVE_PAYLOAD_BYTES = 8;

/**
 * The sent frames of one capture, which it recognises even if the SUT changes their headers. A packet with no payload
 * gets a marker as its payload. Any other packet is sent as it is, and recognised by its content.
 */
export class SentFrames {
  readonly frames: SentFrame[] = [];
  readonly #since = performance.now();
  readonly #nonce = randomBytes(NONCE_BYTES);
  readonly #byContent = new Map<string, IdenticalFrames[]>();
  readonly #byBytes = new Map<string, IdenticalFrames>();
  readonly #unindexed: IdenticalFrames[] = [];
  readonly #addressPairs = new Map<string, number>();
  readonly #ranges = new PayloadRanges(this.frames);

  /** `onFilled` is given the frame with its `filledPacket`, which is already encoded. */
  add(packet: Packet, link: number, ends: Link, onFilled?: (frame: SentFrame, filled: Packet) => void): SentFrame {
    if (packet.layers[0]?.definition !== ether.definition) {
      throw new UsageError(`A packet to send starts with ether(), and this one is ${packet.toString()}.`);
    }
    const { src, dst } = macsOnLink(ends, packet);
    const index = this.frames.length;
    const addressed = packet.with(ether, { src, dst });
    const marked = withMarker(addressed, this.#nonce, index);
    const ordinal = this.#addressPairs.get(src + dst) ?? 0;
    this.#addressPairs.set(src + dst, ordinal + 1);

    const bytes = Buffer.from((marked ?? addressed).encode());
    const frame = { packet, bytes, link, index, src, dst, since: this.#since, ordinal, nonce: this.#nonce };
    this.frames.push(frame);
    if (!marked) this.#identicalTo(bytes).frames.push(frame);
    onFilled?.(frame, marked ?? addressed);
    return frame;
  }

  /** The sent frames that a captured frame came from: several if the SUT merged them, and none for a stray. */
  sourcesOf(bytes: Buffer): Sources<SentFrame> {
    const origin = this.trace(bytes);
    const whole = origin ? [origin] : [];
    const resized = origin?.bytes.length === bytes.length ? undefined : this.#ranges.trace(bytes, origin);
    return resized ?? { frames: whole, completed: whole };
  }

  /** The sent frame that a captured frame's marker or content names. */
  trace(bytes: Buffer): SentFrame | undefined {
    const at = bytes.indexOf(this.#nonce);
    if (at >= 0 && at + MARKER_BYTES <= bytes.length) return this.frames[bytes.readUInt32BE(at + NONCE_BYTES)];
    if (this.#byBytes.size === 0) return undefined;

    const identical = this.#byBytes.get(bytes.toString("latin1"));
    const best = identical && isAwaited(identical) ? identical : this.#nearest(bytes);
    return best?.frames[isAwaited(best) ? best.traced++ : 0];
  }

  #nearest(bytes: Buffer): IdenticalFrames | undefined {
    this.#indexContent();
    const key = contentKeys(bytes).find((each) => this.#byContent.has(each));
    const candidates = this.#byContent.get(key ?? "") ?? [];
    let best: { identical: IdenticalFrames; distance: number } | undefined;
    for (const identical of candidates) {
      // Among equals, the frame that has been awaited longest.
      const sent = this.frames.length;
      const distance =
        byteDistance(identical.bytes, bytes) * (sent + 1) + (identical.frames[identical.traced]?.index ?? sent);
      if (!best || distance < best.distance) best = { identical, distance };
    }
    return best?.identical;
  }

  #identicalTo(bytes: Buffer): IdenticalFrames {
    const text = bytes.toString("latin1");
    const known = this.#byBytes.get(text);
    if (known) return known;
    const identical: IdenticalFrames = { bytes, frames: [], traced: 0 };
    this.#byBytes.set(text, identical);
    this.#unindexed.push(identical);
    return identical;
  }

  /** Decoding is slow, so it waits until a frame comes back changed. */
  #indexContent(): void {
    for (const identical of this.#unindexed.splice(0)) {
      for (const key of contentKeys(identical.bytes)) {
        const sameContent = this.#byContent.get(key) ?? [];
        this.#byContent.set(key, sameContent);
        sameContent.push(identical);
      }
    }
  }
}

export const isPayload = ({ definition }: Layer): boolean =>
  definition === raw.definition || definition === padding.definition;

/** Undefined if the packet has a payload of its own, or no room. */
function withMarker(packet: Packet, nonce: Buffer, index: number): Packet | undefined {
  if (packet.layers.some(isPayload)) return undefined;
  const headerBytes = new Packet(packet.layers).length;
  // Long enough that no NIC pads it, even with its tags stripped.
  const shortest = SHORTEST_FRAME + TAG_BYTES * packet.layers.filter(isTag).length;
  const length = packet.frameLength ?? Math.max(shortest, headerBytes + MARKER_BYTES);
  if (length < headerBytes + MARKER_BYTES) return undefined;

  const marker = Buffer.concat([nonce], MARKER_BYTES);
  marker.writeUInt32BE(index, NONCE_BYTES);
  return packet.over(raw(marker)).sized(length);
}

/** Lookup keys: all after the MACs and tags, and the payload alone in case the SUT changes an inner header. */
function contentKeys(bytes: Buffer): string[] {
  const packet = decode(bytes, { layers: allLayers });
  const start = 12 + TAG_BYTES * packet.layers.slice(1, 3).filter(isTag).length;
  let end = bytes.length;
  while (end > start && end <= SHORTEST_FRAME + 2 * TAG_BYTES && bytes[end - 1] === 0) end--;
  const payload = Buffer.from(packet.get(raw)?.bytes ?? []);
  const isDistinctive = payload.length >= DISTINCTIVE_PAYLOAD_BYTES && payload.some((byte) => byte !== 0);
  const frameKey = `frame ${bytes.toString("latin1", start, end)}`;
  return isDistinctive ? [frameKey, `payload ${payload.toString("latin1")}`] : [frameKey];
}

function byteDistance(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  let distance = Math.abs(a.length - b.length);
  for (let index = 0; index < shared; index++) if (a[index] !== b[index]) distance++;
  return distance;
}
