import fc from "fast-check";
import { PassThrough } from "node:stream";
import { expect, onTestFinished, test } from "vitest";
import { localHost } from "../../../framework/remote/local.ts";
import { shell as script } from "../../../framework/remote/quote.ts";
import { silentLog } from "../../../framework/support/log.ts";
import { deferred } from "../../../framework/support/wait.ts";
import { MonitoredProcess } from "../../../framework/dpdk/crash/monitor.ts";
import { Shell } from "../../../framework/testpmd/shell.ts";
import { chunksOf, holds } from "../../helpers/property.ts";

const monitored = (child) =>
  new MonitoredProcess(localHost(), child, { name: "testpmd", log: silentLog, mergeOutput: true });
const options = { log: silentLog, timeoutMs: 60_000, onVerbose: () => {}, onEvent: () => {} };

const word = fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("é", "€", "🐎", "testpmd> ", "#0", "#1"));
const line = fc.array(word).map((words) => `Devargs: ${words.join("")}\n`);
const reply = fc.array(line, { maxLength: 3 }).map((lines) => lines.join(""));
// To a pattern's dot, U+2028 ends a line.
const pool = fc.oneof(fc.string({ unit: "grapheme-composite" }), fc.constant("a\u2028b"));

test("replies and dumps are whole wherever the bytes are cut, inside a character too", () =>
  holds(
    fc.asyncProperty(
      reply,
      reply,
      pool,
      fc.array(fc.noBias(fc.nat()), { size: "+1" }),
      async (first, second, name, cuts) => {
        const [stdin, stdout, stderr, exit] = [new PassThrough(), new PassThrough(), new PassThrough(), deferred()];
        const dumps = [];
        const child = { stdin, stdout, stderr, exit: exit.promise, kill: async () => {} };
        const shell = new Shell(monitored(child), { ...options, onVerbose: (dump) => dumps.push(dump) });
        const replies = Promise.all([shell.command("one"), shell.command("two")]);
        const dump = `  src=02:00:00:00:00:01 - dst=02:00:00:00:00:02 - pool=${name}`;
        const stream = `testpmd> one\r\n${first}testpmd> #0\r\ntest${dump}\npmd> two\r\n${second}testpmd> #1\r\ntestpmd> `;

        for (const chunk of chunksOf(Buffer.from(stream), cuts)) {
          stdout.write(chunk);
          await new Promise(setImmediate);
        }

        expect(await replies).toEqual([first, second]);
        expect(dumps).toEqual([dump]);
        const closing = shell.close();
        stdout.end();
        stderr.end();
        exit.resolve({ code: 0, signal: null });
        await closing;
      },
    ),
    200,
  ));

test.for([
  ["a reply", "yes $(printf %0200d 0)"],
  ["a line", "yes | tr -d '\\n'"],
])("%s with no end is refused, and the process can be ended", async ([, flood]) => {
  const child = await localHost().spawn(
    script(`printf 'testpmd> '; read -r line; printf '%s\\r\\n' "$line"; ${flood}`),
  );
  onTestFinished(() => child.kill("SIGKILL"));
  const shell = new Shell(monitored(child), options);

  await expect(shell.command("show")).rejects.toThrow(
    "testpmd printed a reply or a line longer than the limit of 16 MiB.",
  );

  expect(shell.isOpen).toBe(false);
  await shell.close();
  expect((await child.exit).signal).not.toBeNull();
});
