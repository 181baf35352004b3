/** Where honest drivers differ. Suites take these from here, and never ask which driver they have. */
export const allowances = {
  /** Some NICs, such as Intel's 1 GbE ones, count the FCS of each frame in their byte counters. */
  countedFcsBytes: 4,
  /** A frame of the MTU and its 14-byte header must pass. Drivers allow up to 12 bytes more, for an FCS and two tags. */
  bytesOverMtu: 12,
} as const;
