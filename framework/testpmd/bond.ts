import { DeviceError } from "../support/errors.ts";
import { checkChoice, checkList, checkOptions, checkRequired } from "../support/options.ts";
import { untilDevice } from "../support/wait.ts";
import {
  addMemberCommand,
  BOND_MODES,
  type BondMode,
  createBondCommand,
  parseCreatedBond,
  removeMemberCommand,
} from "./bond-commands.ts";
import { type BondConfig, parseBondConfig } from "./output/bond-config.ts";
import { type Port, port } from "./port/port.ts";
import type { TestpmdSession } from "./session.ts";
import { set } from "./setting.ts";

export interface BondOptions {
  mode: BondMode;
  /** The first is the primary. */
  members?: readonly Port[];
}

const TRANSMIT_POLICIES = ["l2", "l23", "l34"] as const;
const ACTIVE_TIMEOUT_MS = 5000;

/** Creates a bond, which is stopped. It lasts as long as testpmd. */
export async function createBond(session: TestpmdSession, options: BondOptions): Promise<Bond> {
  checkOptions("createBond()", options, { mode: true, members: true }, { slaves: "members" });
  checkRequired("createBond()", options, ["mode"]);
  const { mode, members = [] } = options;
  checkChoice("The mode of createBond()", mode, BOND_MODES);
  checkList(members, "The members of createBond()");

  session.dirtyReason ??= "it created a bond";
  if (session.forwarding) await session.command("stop");
  const numa = session.linked.find(({ id }) => id === members[0]?.id)?.link.sut.numa;
  const id = parseCreatedBond(await session.command(createBondCommand(versionOf(session), mode, numa)));
  const created = bond(session, id);
  for (const member of members) await created.addMember(member);
  return created;
}

const versionOf = (session: TestpmdSession): string | undefined => session.context.installation.version;

function bond(session: TestpmdSession, id: number) {
  const config = async (): Promise<BondConfig> => parseBondConfig(await session.command(`show bonding config ${id}`));

  async function changeMember(command: string, member: Port, isMember: boolean): Promise<void> {
    await session.command(command);
    const { members } = await config();
    if (members.includes(member.id) === isMember) return;
    throw new DeviceError(`testpmd accepted "${command}", but the members of port ${id} are [${members.join(", ")}].`);
  }

  return {
    ...port(session, id),
    config,

    /** Stops the port and adds it. From then on it starts and stops with the bond. */
    async addMember(member: Port): Promise<void> {
      if (session.isPortStarted(member.id)) await member.stop();
      await changeMember(addMemberCommand(versionOf(session), id, member.id), member, true);
    },
    removeMember: (member: Port): Promise<void> =>
      session.whileStopped(
        () => changeMember(removeMemberCommand(versionOf(session), id, member.id), member, false),
        id,
      ),

    async setMode(mode: BondMode): Promise<void> {
      checkChoice("The mode of setMode()", mode, BOND_MODES);
      const write = (value: BondMode) => session.command(`set bonding mode ${BOND_MODES.indexOf(value)} ${id}`);
      const read = async () => (await config()).mode;
      await set(session, { name: `the mode of bond ${id}`, needs: "stopped", port: id, read, write }, mode);
    },

    /** Chooses the headers that pick a frame's member, in the modes `balance` and `802.3ad`. */
    async setTransmitPolicy(policy: (typeof TRANSMIT_POLICIES)[number]): Promise<void> {
      checkChoice("The policy of setTransmitPolicy()", policy, TRANSMIT_POLICIES);
      const write = (value: string) => session.command(`set bonding balance_xmit_policy ${id} ${value}`);
      const read = async () => (await config()).transmitPolicy;
      await set<string>(session, { name: `the transmit policy of bond ${id}`, read, write }, policy);
    },

    /** It is read back only if the member is active, since no other can be the primary now. */
    async setPrimary(member: Port): Promise<void> {
      await session.command(`set bonding primary ${member.id} ${id}`);
      const { activeMembers, primary } = await config();
      if (!activeMembers.includes(member.id) || primary === member.id) return;
      throw new DeviceError(`testpmd accepted port ${member.id} as the primary of bond ${id}, but shows ${primary}.`);
    },

    /** Waits until exactly these members are active. */
    async waitForActive(...members: Port[]): Promise<void> {
      const wanted = members.map((member) => member.id);
      const areActive = async (): Promise<boolean> => {
        const { activeMembers } = await config();
        return activeMembers.length === wanted.length && wanted.every((each) => activeMembers.includes(each));
      };
      const fact = `the active members of bond ${id} are [${wanted.join(", ")}]`;
      await untilDevice(fact, areActive, ACTIVE_TIMEOUT_MS * session.context.timeouts.scale);
    },
  };
}

export type Bond = ReturnType<typeof bond>;
