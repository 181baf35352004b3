import type { Tampering } from "./tampering.ts";

export interface OrderFault {
  /** Commands that must come in this order, with any others between them. */
  readonly order: readonly RegExp[];
  /** A command that undoes the progress so far, until the fault has appeared. */
  readonly undoneBy?: RegExp;
  /** A command that the device then gets unasked. */
  readonly unasked?: string;
  /** How the device behaves from then on. */
  readonly effect?: Pick<Tampering, "command" | "toSut" | "fromSut">;
}

/** A fault that appears only after some commands. Each testpmd starts without it. */
export function afterOrder({ order, undoneBy, unasked, effect = {} }: OrderFault): Tampering {
  let matched = 0;
  const hasAppeared = () => matched === order.length;
  return {
    startUp: (text) => ((matched = 0), text),
    async command(command, real) {
      if (hasAppeared()) return effect.command?.(command, real) ?? real(command);
      const reply = await real(command);
      if (order[matched]?.test(command)) matched++;
      else if (undoneBy?.test(command)) matched = 0;
      if (hasAppeared() && unasked) await real(unasked);
      return reply;
    },
    toSut: (frame, link) => (hasAppeared() && effect.toSut?.(frame, link)) || [frame],
    fromSut: (frame, link) => (hasAppeared() && effect.fromSut?.(frame, link)) || [frame],
  };
}
