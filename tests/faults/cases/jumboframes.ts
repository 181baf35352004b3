import { laxMtu, tightMtu } from "../harness/frame-sizes.ts";
import type { SuiteFaults } from "../harness/tampering.ts";

export default {
  cases: {
    test_jumboframes_normal_nojumbo: {
      what: "the port counts the Ethernet header against the MTU",
      lab: "af_packet",
      script: () => ({ toSut: (frame) => (frame.length > 1510 ? [] : [frame]) }),
      message: /1500 bytes at MTU 1500: /,
    },
    test_jumboframes_jumbo_nojumbo: laxMtu(/1513 bytes at MTU 1500: .* should have been dropped/),
    test_jumboframes_normal_jumbo: {
      what: "at a jumbo MTU the port keeps the FCS of a standard frame",
      lab: "igb",
      script: () => ({ fromSut: (frame) => [Buffer.concat([frame, Buffer.from("c704dd7b", "hex")])] }),
      message: /1495 bytes at MTU 9000: .* came back changed/,
    },
    test_jumboframes_jumbo_jumbo: tightMtu(/(?:8995|9000) bytes at MTU 9000: /),
    test_jumboframes_bigger_jumbo: laxMtu(/9013 bytes at MTU 9000: .* should have been dropped/),
  },
} satisfies SuiteFaults;
