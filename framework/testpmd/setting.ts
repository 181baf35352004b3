import { isDeepStrictEqual } from "node:util";
import { DeviceError } from "../support/errors.ts";
import { RefusedError } from "./replies.ts";
import type { SettingChange, TestpmdSession } from "./session.ts";

/** Describes one testpmd setting. `set` uses it to stop what must be stopped, read the value back and record the undo. */
export interface Setting<T> {
  /** Its name in messages, such as `promiscuous mode on port 0`. */
  readonly name: string;
  /** `idle`: forwarding must be stopped. `stopped`: the ports must be stopped too. */
  readonly needs?: "idle" | "stopped";
  /** The one port that must be stopped. Default: all. */
  readonly port?: number;
  /** The old value can be restored without stopping a port. */
  readonly undoesWhileUp?: boolean;
  /** The value takes effect, and can be read, only when the port starts. */
  readonly showsAtPortStart?: boolean;
  /** The kernel may keep the value after testpmd has ended. */
  readonly outlivesProcess?: boolean;
  /** testpmd can set it through the port's first configuration, even if the driver has no operation to set it back. */
  readonly isSetByConfigure?: boolean;
  /** Whether the value that was read confirms the value that was written. Default: they must be equal. */
  confirms?(found: T | undefined, value: T): boolean;
  read(): Promise<T | undefined>;
  write(value: T): Promise<unknown>;
}

export interface Switch {
  enable(): Promise<void>;
  disable(): Promise<void>;
  isEnabled(): Promise<boolean>;
}

export const onOff = (isOn = false): string => (isOn ? "on" : "off");

/** Sets a value, with forwarding or ports stopped if necessary. Records the undo and reads the value back. */
export function set<T>(session: TestpmdSession, setting: Setting<T>, value: T): Promise<void> {
  return apply(session, setting, value, async () => {
    const before = await setting.read();
    // The undo is recorded first, because a write of several commands may be refused midway.
    const change =
      before === undefined || isDeepStrictEqual(before, value) ? undefined : undoOf(session, setting, before);
    if (change) session.changes.push(change);
    try {
      await setting.write(value);
    } catch (error) {
      // If the write changed nothing, its undo is dropped, because it would be refused too.
      const isUnchanged = change && isDeepStrictEqual(await setting.read().catch(() => undefined), before);
      if (isUnchanged && session.changes.includes(change)) session.changes.splice(session.changes.indexOf(change), 1);
      throw error;
    }
    if (before === undefined) session.dirtyReason ??= `the old value of ${setting.name} is unknown`;
  });
}

function undoOf<T>(session: TestpmdSession, setting: Setting<T>, before: T): SettingChange {
  const back: Setting<T> = setting.undoesWhileUp ? { ...setting, needs: "idle" } : setting;
  return {
    async undo() {
      const isBack = !setting.showsAtPortStart && isDeepStrictEqual(await setting.read(), before);
      if (isBack) return;
      await apply(session, back, before, () => setting.write(before)).catch((error: unknown) => {
        // Without the operation, the value is stored only in ethdev, and is gone when testpmd quits.
        if (!(setting.isSetByConfigure && error instanceof RefusedError && error.isUnsupported)) throw error;
        session.dirtyReason ??= `the driver cannot restore ${setting.name}`;
      });
    },
    lastingName: setting.outlivesProcess ? setting.name : undefined,
    needsRestart: back.needs === "stopped",
  };
}

export const switchFor = (session: TestpmdSession, setting: Setting<boolean>): Switch => ({
  enable: () => set(session, setting, true),
  disable: () => set(session, setting, false),
  isEnabled: async () => (await setting.read()) ?? false,
});

/** For a setting that testpmd cannot show. `read` returns the last value written, so only traffic can verify it. */
export function remembered<T>(initial: T, write: (value: T) => Promise<unknown>): Pick<Setting<T>, "read" | "write"> {
  let current = initial;
  return {
    read: async () => current,
    async write(value) {
      await write(value);
      current = value;
    },
  };
}

/** The same for a port's list of numbers, which `COMMAND add|rm NUMBER PORT` changes. The list starts empty. */
export function rememberedList(
  session: TestpmdSession,
  command: string,
  port: number,
  nameOf: (item: number) => string,
) {
  const entries = new Map<number, Setting<boolean>>();
  return (item: number, isListed: boolean): Promise<void> => {
    const write = (isAdded: boolean) => session.command(`${command} ${isAdded ? "add" : "rm"} ${item} ${port}`);
    const entry = entries.get(item) ?? { name: nameOf(item), ...remembered<boolean>(false, write) };
    entries.set(item, entry);
    return set(session, entry, isListed);
  };
}

function apply<T>(
  session: TestpmdSession,
  setting: Setting<T>,
  value: T,
  write: () => Promise<unknown>,
): Promise<void> {
  const check = async (): Promise<void> => {
    const found = await setting.read();
    if ((setting.confirms ?? isDeepStrictEqual)(found, value)) return;
    const message = `testpmd accepted ${JSON.stringify(value)} for ${setting.name}, but reads it back as ${JSON.stringify(found) ?? "absent"}.`;
    session.context.log.step?.({
      kind: "failed",
      matcher: "readBack",
      isNot: false,
      actual: found,
      args: [value],
      message,
    });
    throw new DeviceError(message);
  };
  const change = async (): Promise<void> => {
    await write();
    await (setting.showsAtPortStart ? session.checkWhenStarted(setting.name, setting.port, check) : check());
  };
  if (setting.needs === "stopped") return session.whileStopped(change, setting.port);
  return setting.needs === "idle" ? session.whileIdle(change) : change();
}

/** Undoes every change, newest first. If an undo fails, its change and the older ones stay on the list. */
export async function undoChanges({ changes }: TestpmdSession): Promise<void> {
  for (let change = changes.at(-1); change; change = changes.at(-1)) {
    await change.undo();
    changes.splice(changes.indexOf(change), 1);
  }
}

/** Undoes the changes that would outlive a testpmd that is about to quit. */
export async function undoLastingChanges(session: TestpmdSession): Promise<void> {
  // Only each setting's original value matters, so the values in between are skipped.
  const isFirstLasting = ({ lastingName }: SettingChange, index: number, all: SettingChange[]): boolean =>
    lastingName !== undefined && all.findIndex((each) => each.lastingName === lastingName) === index;
  const changes = session.changes.splice(0).filter(isFirstLasting);
  if (changes.length > 0) await session.stopPorts();
  for (const { undo } of changes.reverse()) await undo();
}
