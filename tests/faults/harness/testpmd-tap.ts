import { createInterface } from "node:readline";
import { PassThrough } from "node:stream";
import { finished } from "node:stream/promises";
import type { Process } from "../../../framework/remote/host.ts";
import { Splitter } from "../../../framework/testpmd/stream/splitter.ts";
import type { Tampering } from "./tampering.ts";

const PROMPT = "testpmd> ";

/** A proxy between the framework and a real testpmd. It prints the prompt as testpmd does. */
export function tapTestpmd(child: Process, tamperings: readonly Tampering[]) {
  const [stdin, stdout] = [new PassThrough(), new PassThrough()];
  const print = (text: string) => {
    if (stdout.writable) stdout.write(text);
  };
  const splitter = new Splitter({
    onVerbose: (line) => print(`${tamperings.reduce((text, each) => each.verbose?.(text) ?? text, line)}\n`),
    onEvent: ({ port, kind }) => print(`\nPort ${port}: ${kind} event\n`),
    onText: (text) => print(text.replace(/^\n/, "")),
  });
  child.stdout.setEncoding("utf8").on("data", (chunk: string) => splitter.push(chunk));
  const ask = (command?: string) =>
    new Promise<string>((resolve) => child.stdin.write(splitter.expect(command, ({ text }) => resolve(text))));
  const run = tamperings.reduce<(command: string) => Promise<string>>(
    (real, each) => async (command) => each.command?.(command, real) ?? real(command),
    ask,
  );

  // Ctrl-C ends a comment in place of a newline.
  const typedLines = stdin.map((chunk: Buffer) => chunk.toString().replaceAll(/(?<=#\d+)\cC/g, "\n"));

  async function serve() {
    const lines = createInterface({ input: typedLines })[Symbol.asyncIterator]();
    print(tamperings.reduce((text, each) => each.startUp?.(text) ?? text, await ask()) + PROMPT);
    for await (const typed of lines) {
      // Ctrl-C ends a request for completions, which the real testpmd answers.
      const keys = typed.slice(0, typed.lastIndexOf("\x03") + 1);
      const line = typed.slice(keys.length);
      if (keys) child.stdin.write(keys);
      if (line === "quit") break;
      // The framework sends a lone comment to flush what testpmd has printed, so that must reach the real one.
      if (line.startsWith("#")) print((await ask()) + (keys && PROMPT));
      print(`${line}\r\n`);
      print((line.startsWith("#") ? "" : await run(line)) + PROMPT);
    }
    child.stdin.end("quit\n");
  }
  serve().catch((error: unknown) => {
    print(`The tampering threw: ${error instanceof Error ? error.stack : String(error)}\n`);
    return child.kill("SIGKILL");
  });

  const exit = Promise.all([child.exit, finished(child.stdout)])
    .then(([status]) => status)
    .finally(() => stdout.end(splitter.pending));
  return { process: { ...child, stdin, stdout, exit }, print };
}
