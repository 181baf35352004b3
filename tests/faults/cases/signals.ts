import type { Script, SuiteFaults } from "../harness/tampering.ts";

/** Runs testpmd within a shell script that outlives signals. */
const within =
  (script: string): Script =>
  ({ facts }) => ({
    argv: (argv) =>
      argv.includes(facts.installation.apps.testpmd) ? ["sh", "-c", `trap : INT TERM; ${script}`, "sh", ...argv] : argv,
  });

const failsAtExit = { lab: "tap", script: within('"$@"; exit 1'), message: /testpmd's exit status/ } as const;

export default {
  cases: {
    at_the_prompt: {
      what: "testpmd ends without a report on forwarding",
      lab: "tap",
      script: () => ({
        command: (command, real) => (command === "start" ? real(command).finally(() => real("stop")) : real(command)),
      }),
      message: /whether testpmd reported on forwarding/,
    },
    other_endings: { what: "testpmd's shutdown fails", ...failsAtExit },
    during_start_up: { what: "an early signal makes testpmd fail", ...failsAtExit },
    during_shutdown: { what: "a second signal makes testpmd fail", ...failsAtExit },
  },
} satisfies SuiteFaults;
