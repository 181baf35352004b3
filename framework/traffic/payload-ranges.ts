import { headerLengthOf } from "../packet/encode.ts";
import { decode, ipv4, ipv6, type Layer, padding, tcp } from "../packet/index.ts";

/** The part of a TCP stream, or of an IPv4 datagram, that one frame carries. */
interface Range {
  /** Names the stream or the datagram. */
  readonly key: string;
  /** The sequence number, or the fragment's offset in bytes. */
  readonly start: number;
  readonly data: Buffer;
  /** True for a datagram that is not fragmented. */
  readonly isWhole: boolean;
}

interface SentRange<Frame> extends Range {
  readonly frame: Frame;
  /** Whether a captured frame has carried its last byte. */
  isBack: boolean;
}

/** The sent frames whose payload a captured frame carries. */
export interface Sources<Frame> {
  /** In the order of the payload. */
  readonly frames: readonly Frame[];
  /** Those of them whose last byte it carries. */
  readonly completed: readonly Frame[];
}

const is = (layer: Layer | undefined, { definition }: Pick<Layer, "definition">) => layer?.definition === definition;

/** A frame's ranges, innermost first. */
function rangesOf(bytes: Buffer): Range[] {
  const { layers } = decode(bytes);
  const last = layers.at(-1);
  const end = bytes.length - (last && is(last, padding) ? headerLengthOf(last) : 0);
  const ranges: Range[] = [];
  let [offset, addresses] = [0, ""];
  for (const layer of layers) {
    const { src, dst, id, protocol, fragmentOffset, moreFragments, srcPort, dstPort, sequence } = layer.stated;
    offset += headerLengthOf(layer);
    const data = bytes.subarray(offset, end);
    if (is(layer, ipv4) || is(layer, ipv6)) addresses = [src, dst].join();
    if (is(layer, tcp)) {
      const key = ["tcp", addresses, srcPort, dstPort].join();
      ranges.unshift({ key, start: Number(sequence), data, isWhole: false });
    } else if (is(layer, ipv4)) {
      const [key, start] = [["ipv4", addresses, protocol, id].join(), Number(fragmentOffset) * 8];
      ranges.unshift({ key, start, data, isWhole: start === 0 && !moreFragments });
    }
  }
  return ranges;
}

/** How far `position` is into a range. Sequence numbers wrap at 32 bits. */
const offsetIn = ({ start }: Range, position: number): number => (position - start) >>> 0;

/** Recognises the frames that the SUT makes by splitting or merging: TCP segments and IPv4 fragments. */
export class PayloadRanges<Frame extends { readonly bytes: Buffer }> {
  readonly #sent: readonly Frame[];
  readonly #byKey = new Map<string, SentRange<Frame>[]>();
  #indexed = 0;

  /** `sent` may grow. It is decoded only once a frame must be traced. */
  constructor(sent: readonly Frame[]) {
    this.#sent = sent;
  }

  /** `origin` is the frame that a marker or the content has already named. */
  trace(bytes: Buffer, origin: Frame | undefined): Sources<Frame> | undefined {
    if (this.#sent.length === 0) return undefined;
    this.#index();
    for (const range of rangesOf(bytes)) {
      const parts = this.#partsOf(range, origin);
      const [first] = parts;
      if (!first || (origin && !parts.some(({ sent }) => sent.frame === origin))) continue;
      if (range.isWhole && first.sent.isWhole) continue;
      // Another frame with the same headers covers the same range, so only the payload can identify it.
      const isSameRange = first.sent.start === range.start && first.sent.data.length === range.data.length;
      if (isSameRange && !first.sent.data.equals(range.data)) continue;
      const completed = parts.filter(({ hasEnd }) => hasEnd).map(({ sent }) => sent);
      for (const sent of completed) sent.isBack = true;
      return { frames: parts.map(({ sent }) => sent.frame), completed: completed.map(({ frame }) => frame) };
    }
    return undefined;
  }

  #partsOf(range: Range, origin: Frame | undefined) {
    const parts: { sent: SentRange<Frame>; hasEnd: boolean }[] = [];
    let done = 0;
    do {
      const [position, rest] = [range.start + done, range.data.subarray(done)];
      let best: { sent: SentRange<Frame>; left: number; score: number } | undefined;
      for (const sent of this.#byKey.get(range.key) ?? []) {
        const offset = offsetIn(sent, position);
        const left = sent.data.length - offset;
        if (rest.length === 0 ? left !== 0 || offset !== 0 : left <= 0) continue;
        const isSame = rest.subarray(0, left).equals(sent.data.subarray(offset, offset + rest.length));
        const score = 4 * Number(isSame) + 2 * Number(!sent.isBack) + Number(sent.frame === origin);
        if (!best || score > best.score) best = { sent, left, score };
      }
      if (!best) break;
      parts.push({ sent: best.sent, hasEnd: best.left <= rest.length });
      done += best.left;
    } while (done < range.data.length);
    return parts;
  }

  #index(): void {
    for (const frame of this.#sent.slice(this.#indexed)) {
      for (const range of rangesOf(frame.bytes)) {
        const sameKey = this.#byKey.get(range.key) ?? [];
        this.#byKey.set(range.key, sameKey);
        sameKey.push({ ...range, frame, isBack: false });
      }
    }
    this.#indexed = this.#sent.length;
  }
}
