import { choice, field, integer, type Parsed, record } from "../../parser/index.ts";
import { BOND_MODES, type BondMode } from "../bond-commands.ts";

const ids = (text: string): number[] => text.split(" ").filter(Boolean).map(integer);
const modeNames: Record<string, BondMode> = Object.fromEntries(BOND_MODES.entries());

const bondConfig = record({
  mode: field(/Bonding mode: (?:\w+\()?(\d+)/, choice(modeNames)),
  transmitPolicy: field(/BALANCE_XMIT_POLICY_LAYER(\d+)/, choice({ 2: "l2", 23: "l23", 34: "l34" })).optional(),
  members: field(/^\s*(?:Members|Slaves)(?: \(\d+\))?: \[(.*)\]/m, ids),
  activeMembers: field(/^\s*Active (?:Members|Slaves)(?: \(\d+\))?: \[(.*)\]/m, ids),
  /** The member that is the primary now. It differs from the chosen one while that one's link is down. */
  primary: field(/^\s*(?:Current )?Primary: \[(\d+)\]/m, integer).optional(),
});

export type BondConfig = Parsed<typeof bondConfig>;

/** Reads `show bonding config P`. */
export const parseBondConfig = (text: string): BondConfig => bondConfig.parse(text);
