// A linked port of the namespace lab can be a bond. It is made by commands, because testpmd does not track the members
// of a bond from `--vdev`: it could then either forward or reconfigure its ports, but not both.
import { CommandError } from "../support/errors.ts";
import type { SutPort } from "../topology/topology.ts";
import { addMemberCommand, createBondCommand, parseCreatedBond } from "./bond-commands.ts";
import type { TestpmdOptions } from "./options.ts";
import { parsePortInfo, type PortInfo } from "./output/port-info.ts";
import { orRefusal, RefusedError } from "./replies.ts";
import type { Shell } from "./shell.ts";
import { explainStart } from "./start-failure.ts";

const isMemberOf = ({ isBond, vdev }: SutPort, { deviceName }: PortInfo): boolean =>
  isBond === true && vdev?.split(",")[0] === deviceName;

/** Leaves out the members of linked bonds, which cases never see. */
export const withoutMembers = (infos: readonly PortInfo[], ports: readonly SutPort[]): PortInfo[] =>
  infos.filter((info) => !ports.some((port) => isMemberOf(port, info)));

/** The options with which testpmd is launched. Its ports start only once the bonds exist. */
export const beforeBonding = (options: TestpmdOptions, ports: readonly SutPort[]): TestpmdOptions =>
  ports.some(({ isBond }) => isBond) ? { ...options, startPorts: false, autoStart: undefined } : options;

/** A secondary process finds the primary's bonds. Like the primary, it must not forward on their members. */
export async function useLinkedBonds(shell: Shell, ports: readonly SutPort[]): Promise<string> {
  if (!ports.some(({ isBond }) => isBond)) return "";
  const infos = parsePortInfo(await shell.command("show port info all", { isQuiet: true }));
  const ids = withoutMembers(infos, ports).map(({ port }) => port);
  return ids.length === 0 ? "" : `\n${await shell.command(`set portlist ${ids.join(",")}`)}`;
}

/** Makes the bonds, and then does what `beforeBonding` put off. Returns the rest of the start-up text. */
export async function makeLinkedBonds(
  shell: Shell,
  ports: readonly SutPort[],
  options: TestpmdOptions,
  version: string | undefined,
): Promise<string> {
  if (!ports.some(({ isBond }) => isBond)) return "";
  let text = "";
  async function run(command: string): Promise<string> {
    const reply = await orRefusal(shell.command(command));
    if (reply instanceof RefusedError) throw new CommandError(explainStart("testpmd did not start", reply.reply));
    text += `\n${reply}`;
    return reply;
  }

  const forwarding: number[] = [];
  for (const info of parsePortInfo(await shell.command("show port info all", { isQuiet: true }))) {
    const isMember = ports.some((port) => isMemberOf(port, info));
    const id = isMember ? parseCreatedBond(await run(createBondCommand(version, "active_backup"))) : info.port;
    if (isMember) await run(addMemberCommand(version, id, info.port));
    forwarding.push(id);
  }
  const choosesPorts = (options.portList ?? options.portMask) !== undefined;
  if (!choosesPorts) await run(`set portlist ${forwarding.slice(0, options.forwardingPorts).join(",")}`);
  if (options.startPorts === false) return text;
  await run("port start all");
  if (options.autoStart) await run("start");
  return text;
}
