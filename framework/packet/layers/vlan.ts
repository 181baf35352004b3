import { nextEtherType } from "../computed.ts";
import { bits, flag } from "../field.ts";
import { layer } from "../layer.ts";

const tag = (name: string, etherType: number) =>
  layer(
    name,
    { priority: bits(3), dropEligible: flag(), id: bits(12, 1), type: nextEtherType() },
    {
      carriedAs: { etherType },
      summary: ({ id, priority }) => (priority ? `id ${id}, priority ${priority}` : `id ${id}`),
    },
  );

/** IEEE 802.1Q tag. */
export const vlan = tag("vlan", 0x8100);

/** IEEE 802.1ad tag, the outer one of QinQ. */
export const serviceVlan = tag("serviceVlan", 0x88a8);
