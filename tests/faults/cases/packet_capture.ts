import type { SuiteFaults } from "../harness/tampering.ts";

const isDumpcap = (argv: string[]) => argv.some((word) => word.endsWith("/dpdk-dumpcap"));

export default {
  cases: {
    dumpcap: {
      what: "the egress port's file has only the start of each frame",
      lab: "tap",
      script: ({ facts }) => ({
        argv: (argv) =>
          isDumpcap(argv) && argv.includes(facts.topology.links[1]?.sut.device ?? "") ? [...argv, "-s", "48"] : argv,
      }),
      message: /copies of .* in the egress port's file/,
    },
    dumpcap_filter: {
      what: "the filter lets UDP through too",
      lab: "tap",
      script: () => ({
        argv: (argv) => (isDumpcap(argv) ? argv.map((word) => (word === "tcp" ? "tcp or udp" : word)) : argv),
      }),
      message: /what the filter let through/,
    },
  },
} satisfies SuiteFaults;
