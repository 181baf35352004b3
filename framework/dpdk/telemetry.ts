import { pythonProgram } from "../remote/python.ts";
import { finish, indentedTail } from "../remote/run.ts";
import type { Cleanup } from "../support/cleanup.ts";
import { CommandError, DeviceError, messageOf, UsageError } from "../support/errors.ts";
import { readLines, tailOf } from "../support/lines.ts";
import type { Log } from "../support/log.ts";
import { type Deferred, deferred, seconds, withTimeout } from "../support/wait.ts";
import type { Sut } from "./eal.ts";

/** A telemetry reply. Every integer is a `bigint`. `null` means that the app refused the request. */
export type TelemetryValue =
  | null
  | boolean
  | bigint
  | number
  | string
  | TelemetryValue[]
  | { [key: string]: TelemetryValue };

/** Its message follows the name of the app, which hangs. */
export class NoAnswerError extends CommandError {}

/** The app reads no more of a request. */
const MAX_REQUEST_BYTES = 1023;
const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"(\s*:)?|[-\d][\d.eE+-]*/g;

/** Like `JSON.parse`, which rounds an integer above 2^53. */
export function parseExactly(text: string): TelemetryValue {
  JSON.parse(text);
  // Each string value and each integer becomes a string whose first character says which it was.
  const marked = text.replaceAll(STRING_OR_NUMBER, (token, isKey?: string) => {
    if (token.startsWith('"')) return isKey ? token : `"s${token.slice(1)}`;
    return /^-?\d+$/.test(token) ? `"i${token}"` : token;
  });
  return JSON.parse(marked, (_, value: unknown) => {
    if (typeof value !== "string") return value;
    return value.startsWith("i") ? BigInt(value.slice(1)) : value.slice(1);
  }) as TelemetryValue;
}

/** Connects to the telemetry socket of the primary with this file prefix, until `cleanup` runs. */
export async function connectTelemetry({ host, timeouts, log }: Sut & { log: Log }, prefix: string, cleanup: Cleanup) {
  const starting = host.spawn(pythonProgram(new URL("telemetry.py", import.meta.url), [prefix]), { root: true });
  cleanup.defer(() =>
    starting.then(
      (child) => finish(child, timeouts.commandMs),
      () => {},
    ),
  );
  const child = await starting;
  const waiting: Deferred<Buffer>[] = [];
  const errors = tailOf(child.stderr);
  readLines(child.stdout, (line) => waiting.shift()?.resolve(Buffer.from(line, "hex")));
  const ended = child.exit.then(() => {
    throw new CommandError(`Telemetry has ended on ${host.name}.${indentedTail(errors())}`);
  });
  ended.catch(() => {});
  /** Requests that are made together go out in one write. */
  const unsent: string[] = [];
  const send = (line: string): void => {
    if (unsent.push(line) === 1) process.nextTick(() => child.stdin.write(unsent.splice(0).join("")));
  };

  return async (request: string, step: { reply?: string } = {}): Promise<TelemetryValue> => {
    const bytes = Buffer.from(request);
    if (bytes.length === 0 || bytes.length > MAX_REQUEST_BYTES) {
      throw new UsageError(
        `A telemetry request has 1 to ${MAX_REQUEST_BYTES} bytes, and this one has ${bytes.length}.`,
      );
    }
    const answer = deferred<Buffer>();
    waiting.push(answer);
    send(`${bytes.toString("hex")}\n`);
    const reply = await withTimeout(timeouts.commandMs, Promise.race([answer.promise, ended]), () => {
      throw new NoAnswerError(`did not answer telemetry's ${request} within ${seconds(timeouts.commandMs)}`);
    });
    step.reply = reply.toString();
    log.debug(`telemetry> ${request}\n${step.reply}`);
    return valueIn(reply, request);
  };
}

/** A reply is an object whose only key is the command. */
function valueIn(reply: Buffer, request: string): TelemetryValue {
  try {
    const [value, ...others] = Object.values(
      parseExactly(new TextDecoder("utf8", { fatal: true }).decode(reply)) ?? {},
    );
    if (value === undefined || others.length > 0) throw new SyntaxError("It must have one key.");
    return value as TelemetryValue;
  } catch (error) {
    throw new DeviceError(
      `Telemetry's reply to ${request} is not valid JSON. ${messageOf(error)}${indentedTail(reply.toString())}`,
    );
  }
}
