import type { StandIn, SuiteFaults, Tampering } from "../harness/tampering.ts";

const withFcs = (minLength: number): Tampering => ({
  fromSut: (frame) => [frame.length < minLength ? frame : Buffer.concat([frame, Buffer.alloc(4)])],
});

/** Stamps each frame as testpmd dumps it, as af_packet does from DPDK 24.11. */
const stampingPort: StandIn = {
  capabilities: ["port_rx_offload_timestamp"],
  script: () => ({
    argv: (argv) => argv.filter((word) => !word.startsWith("--rx-offloads")),
    verbose: (line) => line.replace(/nb_segs=\d+/, (segments) => `${segments} - timestamp ${process.hrtime.bigint()} `),
  }),
};

export default {
  cases: {
    keep_crc: {
      what: "the FCS counts as data",
      lab: "igb",
      script: () => withFcs(0),
      message: /came back changed/,
    },
    keep_crc_across_mbufs: {
      what: "the FCS in a second mbuf counts as data",
      lab: "igb",
      script: () => withFcs(1917),
      message: /Row "1917 bytes": .*came back changed/,
    },
    timestamps: {
      what: "the clock jumps",
      lab: "af_packet",
      standIn: stampingPort,
      script: () => {
        // Far more ticks for the short gap than for the long one.
        const stamps = [1, 1_000_000, 1_000_001];
        return { verbose: (line) => line.replace(/(?<=timestamp )\d+/, () => String(stamps.shift())) };
      },
      message: /the ticks in a millisecond/,
    },
    no_flag_without_offload: {
      what: "frames are marked as merged",
      lab: "af_packet",
      script: () => ({ verbose: (line) => line.replace("ol_flags: ", "ol_flags: RTE_MBUF_F_RX_LRO ") }),
      message: /RX_LRO/,
    },
  },
} satisfies SuiteFaults;
