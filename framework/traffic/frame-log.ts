import type { Packet } from "../packet/index.ts";
import { type Log, silentLog } from "../support/log.ts";
import type { Link } from "../topology/topology.ts";
import type { Frame } from "./agent.ts";

/** Per capture and direction: how many frames the log describes, and how many the capture file holds. */
const DESCRIBED_FRAMES = 200;
const STORED_FRAMES = 2000;

const WORDS = { sent: ["sent", ""], captured: ["captured", ""], stray: ["captured", ", not ours"] } as const;

/** Logs one capture's frames. `index` counts per direction. `packet` is slow, so it is called only if needed. */
export const frameLog =
  (log: Log, links: readonly Link[]) =>
  (kind: keyof typeof WORDS, index: number, { link, bytes }: Omit<Frame, "timeNs">, packet: () => Packet): void => {
    if (log.debug === silentLog.debug) return;
    const [verb, remark] = WORDS[kind];
    if (index === DESCRIBED_FRAMES) log.debug(`Further ${verb} frames are not described.`);
    if (index === STORED_FRAMES) log.debug(`The capture file holds only the first ${STORED_FRAMES} ${verb} frames.`);
    if (index >= STORED_FRAMES) return;
    const text = index < DESCRIBED_FRAMES ? `${verb} on link ${link}${remark}: ${packet().toString()}` : "";
    log.debug(text, { kind, port: `link ${link} (${links[link]?.tg.name})`, hex: bytes.toString("hex") });
  };
