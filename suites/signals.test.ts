import { type App, describe, type Dpdk, expect, lacks, test } from "vitest-dpdk";
import { CONCURRENCY, tapTestpmd } from "./shared/devices.ts";

type Signal = "SIGINT" | "SIGTERM";

const ARGUMENTS = [
  "--total-num-mbufs=2048",
  "--rxd=64",
  "--no-mlockall",
  "--disable-link-check",
  "--forward-mode=rxonly",
];
const PROMPT = /testpmd> /;
/** An idle testpmd ends in a fraction of this time, even on busy cores. */
const EXIT_TIMEOUT = { timeoutMs: 20_000 };
/** How often a signal after `quit` is tried. On busy cores it may come when testpmd has already ended. */
const QUIT_TRIES = 5;

/** Starts testpmd on taps of its own, and does not wait for it. */
function start(dpdk: Dpdk, ports: number, ...more: string[]): Promise<App> {
  const vdevs = Array.from({ length: ports }, (_, index) => `net_tap${index}`);
  return dpdk.app("testpmd", { eal: { links: [], vdevs }, arguments: [...ARGUMENTS, ...more] });
}

/** Before DPDK 23.03, testpmd raised the signal again once it had shut down. */
function expectShutdown(
  ending: { code: number | null; signal: string | null; output: string },
  ports: number,
  signal?: Signal,
): void {
  const closed = [...ending.output.matchAll(/Port (\d+) is closed/g)].map(([, id]) => Number(id));
  expect(closed, "the ports that testpmd closed as it ended").toEqual([...Array(ports).keys()]);
  expect(ending.output, "testpmd's last words").toContain("Bye...");
  expect([0, signal], "testpmd's exit status").toContain(ending.code ?? ending.signal);
}

describe.skipIf(lacks("one_link"))("signals", { meta: { subject: "dpdk" } }, () => {
  // At its prompt, a signal makes testpmd stop forwarding, close its ports and exit.
  test("at_the_prompt", async ({ dpdk, nodes: { sut }, rows }) => {
    const table = [
      { signal: "SIGINT", state: "forwarding" },
      { signal: "SIGTERM", state: "idle" },
      { signal: "SIGINT", state: "with no port" },
    ] as const;

    await rows(
      table,
      { name: ({ signal, state }) => `${signal} ${state}`, concurrency: CONCURRENCY },
      async ({ signal, state }) => {
        const { pmd } = await tapTestpmd(dpdk, sut, state === "with no port" ? { eal: { vdevs: [] } } : {});
        const ports = pmd.ports.length;
        if (state === "forwarding") await pmd.start();

        const ending = await pmd.signal(signal);

        expectShutdown(ending, ports, signal);
        expect(ending.output.includes("Forward statistics"), "whether testpmd reported on forwarding").toBe(
          state === "forwarding",
        );
      },
    );
  });

  // Without a prompt testpmd forwards until a signal or its input ends it. The end of input also ends the prompt.
  test("other_endings", async ({ dpdk, rows }) => {
    const WAITING = /Press enter to exit/;
    const table: { name: string; options: string[]; ready: RegExp; end: Signal | "enter" | "end of input" }[] = [
      {
        name: "with --stats-period",
        options: ["--stats-period=1", "--display-xstats=tx_good_packets"],
        ready: /NIC statistics/,
        end: "SIGTERM",
      },
      { name: "without a prompt", options: [], ready: WAITING, end: "SIGINT" },
      { name: "without a prompt", options: [], ready: WAITING, end: "enter" },
      { name: "without a prompt", options: [], ready: WAITING, end: "end of input" },
      { name: "at the prompt", options: ["-i", "-a"], ready: PROMPT, end: "end of input" },
    ];

    await rows(
      table,
      { name: ({ name, end }) => `${end} ${name}`, concurrency: CONCURRENCY },
      async ({ options, ready, end }) => {
        const app = await start(dpdk, 2, ...options);
        await app.waitFor(ready);
        const signal = end === "SIGINT" || end === "SIGTERM" ? end : undefined;

        if (signal) await app.kill(signal);
        else if (end === "enter") app.send("");
        else app.endInput();

        const ending = await app.exit(EXIT_TIMEOUT);
        expectShutdown(ending, 2, signal);
        expect(ending.output, "testpmd's report on forwarding").toContain("Accumulated forward statistics");
      },
    );
  });

  // A signal during start-up ends testpmd without a crash.
  test("during_start_up", async ({ dpdk, rows }) => {
    const table = [
      { moment: /Selected IOVA mode/, options: [] },
      { moment: /create a new mbuf pool/, options: ["-i"] },
      { moment: /Configuring Port 0/, options: [] },
    ];

    await rows(
      table,
      { name: ({ moment }) => moment.source, concurrency: CONCURRENCY },
      async ({ moment, options }) => {
        const app = await start(dpdk, 3, ...options);
        await app.waitFor(moment);

        await app.kill("SIGTERM");
        // The prompt notices only a signal that comes while it waits.
        if (options.includes("-i")) app.endInput();

        const { code, signal } = await app.exit(EXIT_TIMEOUT);
        expect([0, "SIGTERM"], "testpmd's exit status").toContain(code ?? signal);
      },
    );
  });

  // A signal during the shutdown either ends testpmd at once or is ignored. It never makes testpmd crash.
  test("during_shutdown", async ({ dpdk, rows }) => {
    const table: { first: Signal | "quit"; second: Signal; moment: RegExp; options: string[] }[] = [
      { first: "SIGINT", second: "SIGINT", moment: /Stopping port 0/, options: ["-i"] },
      { first: "SIGINT", second: "SIGTERM", moment: /Shutting down port 0/, options: ["-i"] },
      { first: "SIGTERM", second: "SIGINT", moment: /Shutting down port 1/, options: ["-i"] },
      { first: "quit", second: "SIGINT", moment: /Shutting down port 0/, options: ["-i"] },
      { first: "SIGTERM", second: "SIGTERM", moment: /Stopping port 0/, options: [] },
    ];
    const name = ({ first, second, moment, options }: (typeof table)[number]) =>
      `${first}, then ${second} at ${moment.source}${options.length > 0 ? "" : " without a prompt"}`;

    await rows(table, { name, concurrency: CONCURRENCY }, async ({ first, second, moment, options }) => {
      for (let left = first === "quit" ? QUIT_TRIES : 1; left > 0; left--) {
        // Each tap takes the kernel some time to remove, so the second signal comes before the end.
        const app = await start(dpdk, 8, ...options);
        await app.waitFor(options.length > 0 ? PROMPT : /Press enter to exit/);
        if (first === "quit") app.send("quit");
        else {
          await app.kill(first);
          // The prompt misses a signal that comes just before it begins to wait.
          app.endInput();
        }
        await app.waitFor(moment);

        await app.kill(second);

        const { code, signal } = await app.exit(EXIT_TIMEOUT);
        expect([0, first, second], "testpmd's exit status").toContain(code ?? signal);
        if (signal) break;
      }
    });
  });
});
