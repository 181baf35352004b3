import fc from "fast-check";
import { ether, lldp, ptp, seededRandom } from "../../framework/packet/index.ts";
import { build, ON_REQUEST_STACKS, randomStack, STACKS } from "./stacks.ts";

const validFrame = fc.oneof(
  { weight: 1, arbitrary: fc.constantFrom(ether().over(lldp()).encode(), ether().over(ptp()).encode()) },
  {
    weight: 8,
    arbitrary: fc
      .tuple(fc.nat(), fc.constantFrom(...STACKS, ...ON_REQUEST_STACKS))
      .map(([seed, names]): Uint8Array => build(randomStack(seededRandom(seed), names)).encode()),
  },
);

/** Random bytes seldom have a known EtherType, so most of these are valid frames, damaged, cut or extended. */
export const anyFrame = fc.oneof(
  { weight: 1, arbitrary: fc.uint8Array({ maxLength: 100, size: "max" }) },
  {
    weight: 9,
    arbitrary: fc
      .record({
        frame: validFrame,
        damage: fc.array(fc.tuple(fc.integer({ min: 12, max: 110 }), fc.nat(255)), { maxLength: 6 }),
        cut: fc.option(fc.nat(120), { nil: undefined, freq: 2 }),
        tail: fc.uint8Array(),
      })
      .map(({ frame, damage, cut, tail }) => {
        const bytes = Uint8Array.of(...frame.subarray(0, cut), ...tail);
        for (const [offset, byte] of damage) bytes[offset] = byte;
        return bytes;
      }),
  },
);
