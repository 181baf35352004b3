import { describeExit, type Host, type Process } from "../remote/host.ts";
import { pythonProgram } from "../remote/python.ts";
import { finish, indentedTail } from "../remote/run.ts";
import { messageOf, TestbedError } from "../support/errors.ts";
import type { FaultSignal } from "../support/fault-signal.ts";
import { parseJsonLine } from "../support/json-lines.ts";
import { tailOf } from "../support/lines.ts";
import { type RequestClient, requestClient } from "../support/request-client.ts";
import { seconds } from "../support/wait.ts";
import type { Link } from "../topology/topology.ts";

export interface Frame {
  readonly link: number;
  /** By the TG's clock. */
  readonly timeNs: bigint;
  /** As on the wire, without the FCS. */
  readonly bytes: Buffer;
}

/** A TG port. The counts are since `listen`. */
export interface TgPortState {
  readonly isUp: boolean;
  /** Since the interface was created. It also rises each time that the interface is set down or replaced. */
  readonly carrierChanges: number;
  /** Received frames that the NIC or the kernel has discarded since the interface was created. */
  readonly interfaceDrops: number;
  readonly bufferBytes: number;
  /** Whether it has reported as many frames as it was asked to. */
  readonly isFull: boolean;
  /** Frames that the capture socket had no room for. */
  readonly drops: number;
  /** Frames too long to be captured whole. */
  readonly cut: number;
  /** Frames that something else on the TG sent to the SUT. */
  readonly foreign: number;
}

type Request =
  | { do: "listen"; limit: number }
  | { do: "send" | "try"; link: number; frames: string[] }
  | { do: "up" | "down"; link: number }
  | { do: "poll" | "end" };
type Reply = { states: TgPortState[] } | { error: string };
type FrameReport = { link: number; timeNs: string; hex: string };

/** The client of agent.py, which sends and captures frames on the TG. Each reply follows all earlier frames. */
export class TrafficAgent implements AsyncDisposable {
  /** The fault signal of the case that captured last. It is raised at once if the agent dies. */
  faultSignal: FaultSignal | undefined;
  readonly #child: Process;
  readonly #host: string;
  readonly #timeoutMs: number;
  readonly #client: RequestClient<Request, Reply>;
  #onFrame: ((frame: Frame) => void) | undefined;
  isAlive = true;

  static async start(host: Host, links: readonly Link[], timeoutMs: number): Promise<TrafficAgent> {
    const interfaces = links.map((link) => link.tg.interface);
    const child = await host.spawn(pythonProgram(new URL("agent.py", import.meta.url), interfaces), { root: true });
    return new TrafficAgent(child, host.name, timeoutMs);
  }

  private constructor(child: Process, host: string, timeoutMs: number) {
    this.#child = child;
    this.#host = host;
    this.#timeoutMs = timeoutMs;
    const stderr = tailOf(child.stderr);
    this.#client = requestClient(child, { parse: (line) => this.#parse(line), onOverflow: (what) => this.#kill(what) });
    child.exit.then(
      (exit) => this.#fail(this.#error(`${describeExit(exit)}.${indentedTail(stderr())}`)),
      (error: unknown) => this.#fail(error),
    );
  }

  /** Discards what came before, and reports up to `limit` frames of each link from now on. */
  listen(limit: number, onFrame: (frame: Frame) => void): Promise<TgPortState[]> {
    this.#onFrame = onFrame;
    return this.#ask({ do: "listen", limit });
  }

  /** Resolves once the kernel has taken every frame. */
  send(link: number, frames: readonly { bytes: Buffer }[]): Promise<TgPortState[]> {
    return this.#ask({ do: "send", link, frames: frames.map(({ bytes }) => bytes.toString("hex")) });
  }

  /** Tries once to send a frame. Returns the kernel's reason if it refuses the frame. */
  async whyRefused(link: number, frame: Uint8Array): Promise<string | undefined> {
    try {
      await this.#ask({ do: "try", link, frames: [Buffer.from(frame).toString("hex")] });
      return undefined;
    } catch (error) {
      const [, reason] = / did not send a frame of \d+ bytes: (.*)\.$/.exec(messageOf(error)) ?? [];
      if (reason === undefined) throw error;
      return reason;
    }
  }

  /** Sets a link's interface down, or up again. If the agent ends first, it sets the interface up. */
  setLink(link: number, isUp: boolean): Promise<TgPortState[]> {
    return this.#ask({ do: isUp ? "up" : "down", link });
  }

  poll(): Promise<TgPortState[]> {
    return this.#ask({ do: "poll" });
  }

  stopListening(): Promise<TgPortState[]> {
    return this.#ask({ do: "end" });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.faultSignal = undefined;
    await finish(this.#child, this.#timeoutMs);
  }

  async #ask(request: Request): Promise<TgPortState[]> {
    const error = (): unknown => this.#kill(`did not answer within ${seconds(this.#timeoutMs)}`);
    const reply = await this.#client.ask(request, { timeoutMs: this.#timeoutMs, error });
    if ("error" in reply) throw new TestbedError(`On ${this.#host}, ${reply.error}.`);
    return reply.states;
  }

  /** Captured frames arrive between the replies. */
  #parse(line: string): Reply | undefined {
    const message = parseJsonLine<Reply | FrameReport>(line);
    if (!message || !("hex" in message)) return message;
    this.#onFrame?.({ link: message.link, timeNs: BigInt(message.timeNs), bytes: Buffer.from(message.hex, "hex") });
    return undefined;
  }

  #error(what: string): TestbedError {
    return new TestbedError(`The traffic agent on ${this.#host} ${what}`);
  }

  #kill(reason: string): unknown {
    this.#child.kill("SIGKILL").catch(() => {});
    return this.#fail(this.#error(`${reason}.`));
  }

  #fail(error: unknown): unknown {
    this.isAlive = false;
    const failure = this.#client.fail(error);
    this.faultSignal?.raise(failure);
    return failure;
  }
}
