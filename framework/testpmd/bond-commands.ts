// The bonding commands whose words depend on the version of DPDK.
import { field, integer } from "../parser/index.ts";

/** In the order of the driver's mode numbers. */
export const BOND_MODES = ["round_robin", "active_backup", "balance", "broadcast", "802.3ad", "tlb", "alb"] as const;
export type BondMode = (typeof BOND_MODES)[number];

const MEMBER_SINCE = 23.11;
const hasOldWords = (version: string | undefined): boolean => Number.parseFloat(version ?? "") < MEMBER_SINCE;
const memberWord = (version: string | undefined): string => (hasOldWords(version) ? "slave" : "member");

export const createBondCommand = (version: string | undefined, mode: BondMode, socket = 0): string =>
  `create ${hasOldWords(version) ? "bonded" : "bonding"} device ${BOND_MODES.indexOf(mode)} ${socket}`;

export const addMemberCommand = (version: string | undefined, bond: number, member: number): string =>
  `add bonding ${memberWord(version)} ${member} ${bond}`;

export const removeMemberCommand = (version: string | undefined, bond: number, member: number): string =>
  `remove bonding ${memberWord(version)} ${member} ${bond}`;

const createdBond = field(/Created new bond\w+ device \S+ on \(port (\d+)\)/, integer);

/** The new port's id. */
export const parseCreatedBond = (reply: string): number => createdBond.parse(reply);
