/** What a case did or saw, as a reproducer needs it. `process` is a name such as `testpmd 0f802cf9`. */
export type Step = ProcessStep | TestbedStep | CheckStep;

export type ProcessStep = { readonly process: string } & (
  | {
      readonly kind: "start";
      readonly argv: readonly string[];
      readonly program: string | undefined;
      readonly env: Readonly<Record<string, string>> | undefined;
    }
  /** A step is recorded before it is made, because it may crash the process. `reply` is filled in afterwards. */
  | { readonly kind: "command"; readonly text: string; readonly origin?: "quiet" | "script"; reply?: string }
  | { readonly kind: "telemetry" | "completion"; readonly text: string; reply?: string }
  | { readonly kind: "usage"; readonly values: Readonly<Record<string, number | undefined>> }
  /** Packet dumps, events and other text that is no reply. */
  | { readonly kind: "output"; text: string }
  /** With no text, the input ends. */
  | { readonly kind: "input"; readonly text?: string }
  | { readonly kind: "waitFor"; readonly pattern: RegExp; reply?: string }
  | { readonly kind: "signal"; readonly signal: string }
  | { readonly kind: "quit" | "crash" | "round" }
  /** The case waits for the process to end. */
  | { readonly kind: "exit"; reply?: string }
  | { readonly kind: "ended"; readonly status: number | string | null }
  /** `checkNoLeak` found that these resources grew, in the steps since the last `round`. */
  | { readonly kind: "leak"; readonly resources: readonly string[]; readonly rounds: number }
);

export interface StepFrame {
  readonly link: number;
  readonly bytes: Buffer;
  /** For its summary. */
  readonly packet: object;
}

type TestbedStep =
  | { readonly kind: "run"; readonly argv: readonly string[]; reply?: string }
  | { readonly kind: "link"; readonly link: number; readonly isUp: boolean }
  | { readonly kind: "listen"; readonly link: number; readonly first: number | undefined }
  | { readonly kind: "send"; readonly link: number; readonly frames: readonly StepFrame[] }
  /** The case waits for the frames that it has sent. */
  | { readonly kind: "wait" }
  | { readonly kind: "captured"; readonly capture: object; readonly frames: readonly StepFrame[] };

type CheckStep =
  /** The suite calls a method of a fixture. The steps that follow are that method's. */
  | { readonly kind: "call"; readonly name: string }
  | { readonly kind: "passed" }
  | {
      readonly kind: "failed";
      readonly matcher: string;
      readonly isNot: boolean;
      readonly actual: unknown;
      readonly args: readonly unknown[];
      /** A part of the failure's message. */
      readonly message: string;
    };
