import { DeviceError } from "../../support/errors.ts";
import type { TestpmdSession } from "../session.ts";

/** An Rx descriptor is `available` to the device until it is `done`. A Tx descriptor is `full` until it is `done`. */
export type DescriptorStatus = "available" | "full" | "done" | "unavailable";

/** Reads the descriptors of one queue. `words` names it as testpmd does: `0 rxq 1`. */
export function descriptors(session: TestpmdSession, words: string) {
  async function read(command: string, pattern: RegExp): Promise<string> {
    const reply = await session.command(command);
    const [, value] = pattern.exec(reply) ?? [];
    if (value === undefined) throw new DeviceError(`testpmd gave no value for "${command}":\n${reply}`);
    return value;
  }

  return {
    /** The status of the descriptor this far after the one that the driver uses next. */
    descriptorStatus: async (offset: number) =>
      (await read(`show port ${words} desc ${offset} status`, /Desc status = (\w+)/)).toLowerCase() as DescriptorStatus,
    usedDescriptors: async () => Number(await read(`show port ${words} desc used count`, /desc count = (\d+)/)),
  };
}
