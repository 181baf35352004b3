import type { Socket } from "node:net";
import type { Fault } from "../../support/errors.ts";
import type { Routing } from "../../topology/topology.ts";
import type { RunFacts } from "../context/facts.ts";
import type { SpawnRequest } from "./host-proxy.ts";

export type ControlRequest =
  | { readonly toKernel: true }
  | { readonly tgToDpdk: true }
  | { readonly loadModule: string }
  | { readonly route: Routing };

/** Who sends a request, and which testbed it is about. */
export interface Caller {
  readonly run: string;
  /** Identifies the worker among those that are running. */
  readonly worker: string;
  readonly inSandbox?: boolean;
}

export type Message =
  /** The socket stays open as long as the worker lives. */
  | { readonly attend: true }
  | { readonly beginFile: string }
  | { readonly endFile: true }
  /** With `case`, the socket stays open until the case ends, if the case may run. */
  | { readonly acquire: true; readonly case?: string }
  | { readonly reportSmokeFailure: Fault }
  | { readonly reportTeardownFailure: Fault }
  | { readonly control: ControlRequest }
  | { readonly spawn: SpawnRequest; readonly on: "sut" | "tg" };

/** The first line of each connection from a worker to the testbed manager. */
export type Request = Caller & Message;

/** Reads one JSON line, and leaves what follows it in the socket for the next reader. */
export function readFirst<T>(socket: Socket): Promise<T> {
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const onClose = (): void => reject(new Error("The connection between a worker and the testbed manager was lost."));
    const onData = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk]);
      const end = received.indexOf("\n");
      if (end < 0) return;
      socket.pause().off("data", onData).off("close", onClose);
      if (end + 1 < received.length) socket.unshift(received.subarray(end + 1));
      try {
        resolve(JSON.parse(received.toString("utf8", 0, end)) as T);
      } catch (error) {
        reject(error);
      }
    };
    socket.on("data", onData).once("close", onClose);
  });
}

/** What a worker is told before it collects a file, and before each case. */
export interface RunStatus {
  /** Changes whenever a testbed is set up, so that a worker knows when its connections are stale. */
  readonly generation: number;
  readonly facts?: RunFacts;
  /** Why the file's cases cannot run. */
  readonly blocked?: Fault;
  /** What this machine lacks for the whole test run. */
  readonly unmet?: string;
}

export interface Program {
  readonly node: string;
  readonly argv: readonly string[];
}

export interface EndCase {
  readonly hasFailed: boolean;
  /** A fault that would also hit the next case, unless this case's own changes caused it. */
  readonly suspicion?: Fault;
}

export interface CaseReview {
  /** The changes that the case left behind. They have been rolled back. */
  readonly changes: string[];
  readonly faults: Fault[];
}

export type FromCase = { readonly program: Program } | { readonly endCase: EndCase };

export type ToCase =
  | { readonly lost: Fault }
  | { readonly refused: Fault }
  | { readonly env: Record<string, string> }
  | { readonly findings: CaseReview };
