// Encoded stacks, whole and cut.
import { lengthOf, packetOf, type Stack } from "./stacks.ts";

export interface Sample {
  readonly name: string;
  readonly stack: Stack;
  readonly bytes: Uint8Array;
  readonly isWhole: boolean;
}

export const whole = (stack: Stack): Sample => ({
  name: stack.name,
  stack,
  bytes: packetOf(stack).encode(),
  isWhole: true,
});

/** Cuts each header from `first` on at its start, at its ends, and where its fixed part may end. */
export function cuts(stack: Stack, first: number): Sample[] {
  const bytes = packetOf(stack).encode();
  const words = stack.name.split(" ");
  return stack.headers.flatMap(({ length }, index) => {
    const start = lengthOf(stack.headers.slice(0, index));
    const offsets = [0, 1, 2, 3, 4, 7, 8, 10, 13, 19, 20, length - 1].filter((offset) => offset < length);
    const isLast = index === words.length - 1;
    return [...new Set(index < first ? [] : [...offsets, ...(isLast ? [length] : [])])].map((offset) => ({
      name: `${[...words.slice(0, index), `${words[index]}[${offset} bytes]`].join(" ")} of ${stack.name}`,
      stack,
      bytes: bytes.subarray(0, start + offset),
      isWhole: false,
    }));
  });
}
