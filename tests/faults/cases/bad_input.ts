import { type Fault, ignore, pretend, type Script, type SuiteFaults } from "../harness/tampering.ts";

const accepts = (what: string, script: Script): Fault => ({
  what,
  lab: "tap",
  script,
  message: /whether the operation was refused/,
});

export default {
  cases: {
    mtu_out_of_range: accepts("any MTU is accepted", () =>
      pretend(/^port config mtu 0 (\d+)/, /^show port info/, (reply, [, mtu]) =>
        reply.replace(/^MTU: \d+/m, `MTU: ${mtu}`),
      ),
    ),
    invalid_own_address: accepts("any address is accepted", () =>
      pretend(/^mac_addr set 0 (\S+)/, /^show port info/, (reply, [, mac]) =>
        reply.replace(/^MAC address: \S+/m, `MAC address: ${mac}`),
      ),
    ),
    too_many_queues: {
      what: "a refused queue count changes another setting",
      lab: "tap",
      script: () => ({
        async command(command, real) {
          if (/^port config all rxq \d\d/.test(command)) await real("set allmulti 0 on");
          return real(command);
        },
      }),
      message: /the port after the refusal/,
    },
    queue_out_of_range: accepts("a queue that does not exist is set up", () => ignore(/^port 0 [rt]xq 1 setup/)),
  },
} satisfies SuiteFaults;
