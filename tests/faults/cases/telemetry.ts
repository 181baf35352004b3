import type { SuiteFaults } from "../harness/tampering.ts";
import { inTelemetry } from "../harness/telemetry.ts";

export default {
  cases: {
    every_command: {
      what: "a reply has a stray comma",
      lab: "tap",
      script: () => inTelemetry('"obytes":', ',"obytes":'),
      message: /reply to \/ethdev\/stats,\d.* is not valid JSON/,
    },
    no_leak: {
      what: "each request for a port's information leaves a connection open",
      lab: "tap",
      script: () => ({
        argv: (argv) =>
          argv.map((word) =>
            word.replace(
              "        print(reply.hex()",
              `        if line.strip() == b"/ethdev/info,9".hex():
            kept = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
            kept.connect(app.getpeername())
            kept.recv(1024)
            kept.detach()
$&`,
            ),
          ),
      }),
      message: /leaks in each round: file descriptors \+1/,
    },
    agrees_with_testpmd: {
      what: "telemetry reports the old MTU",
      lab: "tap",
      script: () => inTelemetry('"mtu":1400', '"mtu":1500'),
      message: /\/ethdev\/info/,
    },
  },
} satisfies SuiteFaults;
