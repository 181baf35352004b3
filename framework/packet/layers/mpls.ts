import { bits, flag } from "../field.ts";
import { layer } from "../layer.ts";
import type { Field } from "../model.ts";
import { ipByVersion } from "./ip-version.ts";

const isBottom: Field<boolean> = { ...flag(), compute: ({ layer, next }) => next !== layer.definition };

/** One entry of an MPLS label stack. */
export const mpls = layer(
  "mpls",
  { label: bits(20, 16), trafficClass: bits(3), isBottom, ttl: bits(8, 64) },
  {
    carriedAs: { etherType: 0x8847, ipProtocol: 137, udpPort: 6635, nshProtocol: 5 },
    nextEtherType: ({ isBottom }, payload) => (isBottom ? ipByVersion(payload) : 0x8847),
    summary: ({ label }) => `label ${label}`,
  },
);
