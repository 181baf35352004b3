import { lie, type SuiteFaults, type Tampering } from "../harness/tampering.ts";

function fewerQueuesWhileStopped(): Tampering {
  let isStopped = false;
  return {
    async command(command, real) {
      if (/^port (?:start|stop) /.test(command)) isStopped = command.includes("stop");
      const reply = await real(command);
      return isStopped ? reply.replace(/(?<=Max possible RX queues: )\d+/, "0") : reply;
    },
  };
}

export default {
  cases: {
    firmware_version: {
      what: "the version is another",
      lab: "igb",
      script: () => lie(/^show port info/, (reply) => reply.replace(/(?<=Firmware-version: )\d+/, "99")),
      message: /"99\..*" beside the kernel's/,
    },
    eeprom: {
      what: "one byte of the dump differs",
      lab: "igb",
      script: () => lie(/eeprom/, (reply) => reply.replace(/(?<=00000000: )52/, "53")),
      message: /the EEPROM's words/,
    },
    registers: {
      what: "the dump leaves the port unable to receive",
      lab: "igb",
      script: () => ({ toSut: () => [] }),
      message: /did not come back/,
    },
    speed_in_capabilities: {
      what: "the link's speed is not listed",
      lab: "tap",
      script: () => lie(/^show device info/, (reply) => reply.replaceAll("10 Gbps", "")),
      message: /the device's speeds/,
    },
    limits_in_every_state: {
      what: "a stopped port reports no Rx queues",
      lab: "af_packet",
      script: fewerQueuesWhileStopped,
      message: /while it is stopped/,
    },
  },
} satisfies SuiteFaults;
