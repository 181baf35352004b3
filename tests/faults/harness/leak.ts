import type { Tampering } from "./tampering.ts";

/** Each matching command leaves one more block in DPDK's heap, as testpmd's dump shows it. */
export function leakAt(pattern: RegExp): Tampering {
  let leaked = 0;
  return {
    async command(command, real) {
      if (pattern.test(command)) leaked++;
      const reply = await real(command);
      return reply.replaceAll(/(?<=count alloc: )\d+/g, (count) => String(Number(count) + leaked));
    },
  };
}

export const LEAK_MESSAGE = /leaks in each round: blocks of DPDK's heap/;
