import { TestbedError, UsageError } from "../support/errors.ts";
import type { Log } from "../support/log.ts";
import { checkChoice, checkOptions } from "../support/options.ts";
import { untilDevice } from "../support/wait.ts";
import { VERBOSE_LEVELS, type VerboseLevel } from "./options.ts";
import { type VerbosePacket, VerboseReader } from "./output/verbose.ts";
import type { TestpmdSession } from "./session.ts";
import { remembered, set } from "./setting.ts";

/** Identifies one sent frame in testpmd's dumps, which show no payload. */
export interface FrameIdentity {
  readonly src: string;
  readonly dst: string;
  /** When its capture began, by `performance.now()`. */
  readonly since: number;
  /** How many earlier frames of its capture had the same two addresses. */
  readonly ordinal: number;
}

/** At twice this many dumps, the older half is dropped. */
const KEPT_PACKETS = 100_000;
const LOGGED_LINES = 2000;
/** A NIC counts a frame before a core receives it, so the dump may come later. */
const DUMP_TIMEOUT_MS = 2000;

/** Collects the packet dumps that the splitter finds in testpmd's output. */
export class VerboseLog {
  readonly entries: { at: number; packet: VerbosePacket }[] = [];
  readonly #reader = new VerboseReader();
  readonly #log: Log;
  readonly #unlogged: string[] = [];
  #lineCount = 0;
  #droppedUntil = -Infinity;

  constructor(log: Log) {
    this.#log = log;
  }

  clear(): void {
    this.entries.length = this.#lineCount = 0;
    this.#droppedUntil = -Infinity;
  }

  /** Throws if dumps were dropped since `time`. A check could then pass wrongly, or mistake one frame for another. */
  checkCompleteSince(time: number): void {
    if (this.#droppedUntil < time) return;
    throw new TestbedError(
      `testpmd's packet dumps reached the limit of ${2 * KEPT_PACKETS}, and only the last ${this.entries.length} are kept.`,
    );
  }

  push(line: string): void {
    // The lines that arrive together make one entry, because each entry is a write to the disk.
    if (this.#lineCount++ < LOGGED_LINES && this.#unlogged.push(line) === 1) {
      queueMicrotask(() => this.#log.debug(this.#unlogged.splice(0).join("\n")));
    }
    try {
      const packet = this.#reader.push(line);
      if (packet) this.entries.push({ at: performance.now(), packet });
    } catch (error) {
      this.#log.warn(`A verbose dump could not be read. ${String(error)}`);
    }
    if (this.entries.length < 2 * KEPT_PACKETS) return;
    this.#droppedUntil = this.entries.splice(0, KEPT_PACKETS).at(-1)?.at ?? 0;
  }
}

export function verbose(session: TestpmdSession, dumps: VerboseLog) {
  const { entries } = dumps;
  const level = {
    name: "the verbose level",
    ...remembered<VerboseLevel>("off", (value) => session.command(`set verbose ${VERBOSE_LEVELS[value]}`)),
  };

  async function packets(value: { last?: number } = {}): Promise<VerbosePacket[]> {
    checkOptions("verbose.packets()", value, { last: true });
    const { last = Infinity } = value;
    await session.catchUp();
    if (last > entries.length) dumps.checkCompleteSince(0);
    return entries.slice(Math.max(0, entries.length - last)).map(({ packet }) => packet);
  }

  return {
    async setLevel(value: VerboseLevel): Promise<void> {
      checkChoice("The level of verbose.setLevel()", value, Object.keys(VERBOSE_LEVELS));
      await set(session, level, value);
    },

    /** Every packet that testpmd has dumped so far, strays included. `last` keeps only that many of the newest. */
    packets,

    /** How testpmd saw a frame on receipt: `await pmd.verbose.received(capture.sentFrame(packet))`. */
    async received({ src, dst, since, ordinal }: FrameIdentity): Promise<VerbosePacket> {
      if (typeof since !== "number") {
        throw new UsageError("verbose.received() takes a frame that was sent: capture.sentFrame(packet).");
      }
      if (VERBOSE_LEVELS[(await level.read()) ?? "off"] % 2 === 0) {
        throw new UsageError('testpmd is not dumping what it receives. Launch it with { verbose: "received" }.');
      }
      const shown = (): VerbosePacket | undefined => {
        dumps.checkCompleteSince(since);
        return entries.filter(
          ({ at, packet }) =>
            at >= since && packet.direction === "received" && packet.src === src && packet.dst === dst,
        )[ordinal]?.packet;
      };
      return untilDevice(
        `testpmd shows that it received frame ${ordinal + 1} from ${src} to ${dst}`,
        () => shown() ?? session.catchUp().then(shown),
        DUMP_TIMEOUT_MS * session.context.timeouts.scale,
      );
    },
  };
}
