import { type Fault, lie, substitute, type SuiteFaults } from "../harness/tampering.ts";
import { inTelemetry } from "../harness/telemetry.ts";

/** Runs a secondary until the primary releases its lock, then exits with status 3. */
const FAIL_WITH_PRIMARY = `import fcntl, subprocess, sys
prefix = next(word for word in sys.argv if word.startswith("--file-prefix=")).split("=")[1]
child = subprocess.Popen(sys.argv[1:])
fcntl.lockf(open(f"/var/run/dpdk/{prefix}/config", "r+"), fcntl.LOCK_EX)
child.kill()
sys.exit(3)`;

const isSecondary = (argv: string[]) => argv.includes("--proc-type=secondary");
const withArgv = (what: string, argv: (argv: string[]) => string[], message: RegExp): Fault => ({
  what,
  lab: "tap",
  script: () => ({ argv }),
  message,
});

export default {
  cases: {
    shows_ports: {
      what: "each process has a Tx count of its own",
      lab: "tap",
      script() {
        let count = 0;
        return lie(/^show port xstats/, (reply) =>
          reply.replace(/tx_good_packets: \d+/, `tx_good_packets: ${count++}`),
        );
      },
      message: /tap: show port xstats 0/,
    },
    cannot_configure: {
      what: "the primary's ports change between two readings",
      lab: "tap",
      script: () => inTelemetry('"mtu":', `"mtu":' + str(int.from_bytes(os.urandom(4), "big") + 1).encode() + b'`),
      message: /the primary's ports/,
    },
    shared_queues: withArgv(
      "the secondary takes the primary's queues",
      (argv) => argv.filter((word) => word !== "--proc-id=1"),
      /the queues of process 1/,
    ),
    follows_the_ports: withArgv(
      "a secondary sends only half of each burst",
      (argv) => argv.map((word) => word.replace("--burst=8", "--burst=4")),
      /the number of generated frames/,
    ),
    hotplug: {
      what: "a detach does nothing",
      lab: "tap",
      script: () => substitute(/^port detach 1/, "show port summary 1"),
      message: /after the detach/,
    },
    secondary_ends: {
      what: "the primary's MTU changes once a secondary has forwarded",
      lab: "tap",
      script() {
        let hasForwarded = false;
        return [
          lie(/^start$/, (reply) => ((hasForwarded = true), reply)),
          lie(/^show port info all/, (reply) => (hasForwarded ? reply.replace("MTU: 1500", "MTU: 1400") : reply)),
        ];
      },
      message: /the primary's ports/,
    },
    primary_ends: {
      what: "the secondary fails as it ends",
      lab: "tap",
      script({ facts }) {
        // The wrapper ends the secondary, so any version of DPDK will do.
        Object.assign(facts, { installation: { ...facts.installation, version: "25.11" } });
        return { argv: (argv) => (isSecondary(argv) ? ["python3", "-c", FAIL_WITH_PRIMARY, ...argv] : argv) };
      },
      message: /the secondary's status/,
    },
    automatic_type: withArgv(
      "the first process does not detect its type",
      (argv) => (argv.includes("unshare") ? argv.filter((word) => word !== "--proc-type=auto") : argv),
      /Auto-detected process type: PRIMARY/,
    ),
    cannot_attach: withArgv(
      "a secondary with no primary reports success",
      (argv) => (isSecondary(argv) ? ["sh", "-c", '"$@"; exit 0', "sh", ...argv] : argv),
      /no primary/,
    ),
    proc_info: withArgv(
      "dpdk-proc-info shows only the first port",
      (argv) => (argv.includes("--show-port") ? [...argv, "-p", "1"] : argv),
      /the Tx counts/,
    ),
  },
} satisfies SuiteFaults;
