import { connectTelemetry, NoAnswerError, type TelemetryValue } from "../dpdk/telemetry.ts";
import { CommandError, UsageError } from "../support/errors.ts";
import type { TestpmdSession } from "./session.ts";

/** The first request connects to the socket. `Value` is the type that the caller expects, and is not checked. */
export function telemetry(session: TestpmdSession) {
  let connecting: ReturnType<typeof connectTelemetry> | undefined;
  return async <Value = TelemetryValue>(
    command: string,
    ...parameters: (string | number | bigint)[]
  ): Promise<Value> => {
    const { context, origin, shell, beforeClose } = session;
    if (!origin?.options.eal?.telemetry) {
      throw new UsageError("This testpmd has no telemetry socket. Launch it with eal: { telemetry: true }.");
    }
    if (shell.isClosed) throw new CommandError("This testpmd has been closed.");
    const ask = await (connecting ??= connectTelemetry(context, origin.group.prefix, beforeClose));
    try {
      const text = [command, ...parameters].join(",");
      return (await ask(text, shell.record({ kind: "telemetry", text }))) as Value;
    } catch (error) {
      if (error instanceof NoAnswerError) await shell.failAsHung(error.message);
      // If the request has crashed testpmd, that is the error to report.
      if (error instanceof CommandError) await session.catchUp();
      throw error;
    }
  };
}
