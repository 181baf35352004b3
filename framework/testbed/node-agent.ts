import { describeExit, type Host } from "../remote/host.ts";
import { pythonModules } from "../remote/python.ts";
import { indentedTail } from "../remote/run.ts";
import { NodeAgentError, TestbedError } from "../support/errors.ts";
import { parseJsonLine } from "../support/json-lines.ts";
import { tailOf } from "../support/lines.ts";
import { requestClient } from "../support/request-client.ts";
import type { Scope } from "../support/scope.ts";
import { deferred, seconds, withTimeout } from "../support/wait.ts";
import type { NodeChange } from "./changes.ts";
import type { Device, Interface, Login, Memory, Survey } from "./survey.ts";

/** The calls that node-agent/main.py serves. */
interface Calls {
  hello(request: { stepSeconds: number }): string;
  lock(request: { folder: string; owner: string }): { holder?: string; self?: string; abandonedBy?: string };
  evict(request: { holder: string }): null;
  change(request: NodeChange & { group: string }): string | null;
  undo(request: { group?: string }): (NodeChange & { reason: string })[];
  read(request: { setting: NodeChange; isQuick: boolean }): { value: unknown } | { unreadable: string };
  write(request: Pick<NodeChange, "kind" | "target"> & { value: unknown }): unknown;
  sweep(request: { group: string }): string[];
  full(request: { folders: string[] }): string[];
  survey(request: { addresses: string[]; drivers: string[]; logins: readonly Login[]; named?: string[] }): Survey;
  memory(request: object): Memory;
  device(request: { pci: string }): Device;
  port(request: { pci: string }): Interface;
  networkDriver(request: { pci: string }): string | null;
  configureVf(request: { pci: string; settings: string[] }): { address?: string; trust?: boolean; spoofchk?: boolean };
}

/** Our root process on a node. It holds the lock, writes the journal, and undoes the journal if we die. */
export interface NodeAgent {
  readonly nodeName: string;
  /** Equal for two nodes that are one host. */
  readonly hostId: string;
  /** Rejects once the process has ended, or its connection has. */
  readonly ended: Promise<never>;
  /** `purpose` follows "Cannot" in the error. */
  call<Name extends keyof Calls>(
    name: Name,
    request: Parameters<Calls[Name]>[0],
    purpose: string,
  ): Promise<ReturnType<Calls[Name]>>;
}

/** Each module comes after those that it imports. */
const MODULES = [
  ..."system pci netlink offloads addressing interfaces resources leftovers case_leftovers".split(" "),
  ..."survey journal watch eviction main".split(" "),
];

const STEP_TIMEOUT_MS = 60_000;
/** The node agent times each step itself. A whole call gets longer, because an undo has many steps. */
const STEPS_PER_CALL = 10;
const QUOTED_CHARACTERS = 200;

type Reply = { readonly result: unknown } | { readonly error: string };

function parseReply(line: string): Reply | undefined {
  const reply = parseJsonLine<Reply>(line);
  return ["result", "error"].includes(Object.keys(reply ?? {}).join()) ? reply : undefined;
}

const fileOf = (module: string): URL => new URL(`node-agent/${module}.py`, import.meta.url);

export async function startNodeAgent(host: Host, timeoutScale: number, { cleanup, log }: Scope): Promise<NodeAgent> {
  const stepMs = STEP_TIMEOUT_MS * timeoutScale;
  const { argv, input } = pythonModules(MODULES.map(fileOf));
  const child = await host.spawn(argv, { root: true });
  const stderr = tailOf(child.stderr);
  const ended = deferred<never>();
  const fail = (error: unknown): void => ended.reject(client.fail(error));
  const errorFor = (what: string) =>
    new NodeAgentError(`The node agent on ${host.name} ${what}.${indentedTail(stderr())}`);
  // After a bad line, replies cannot be matched to requests. Closing the agent's input makes it restore the node.
  const abandon = (what: string): void => {
    fail(errorFor(what));
    child.stdin.end();
  };
  const client = requestClient<object, Reply>(child, {
    parse: parseReply,
    onOtherLine: (line) => abandon(`wrote an unexpected line: ${JSON.stringify(line.slice(0, QUOTED_CHARACTERS))}`),
    onOverflow: abandon,
  });
  const exited = child.exit.then((exit) => fail(errorFor(describeExit(exit))), fail);
  cleanup.defer(async () => {
    child.stdin.end();
    await withTimeout(stepMs, exited, () => log.warn(`The node agent on ${host.name} is stuck.`));
  });

  const call: NodeAgent["call"] = async (name, fields, purpose) => {
    const request = { call: name, ...fields };
    const cannot = (reason: string): Error => new TestbedError(`Cannot ${purpose} on ${host.name}: ${reason}`);
    const timeoutMs = stepMs * STEPS_PER_CALL;
    // Reads may follow every case and would fill the log. The changes that they find are reported anyway.
    const isLogged = name !== "read";
    if (isLogged) log.debug(`${host.name} <- ${JSON.stringify(request)}`);
    const reply = await client.ask(request, { timeoutMs, error: () => cannot(`no answer in ${seconds(timeoutMs)}.`) });
    if (isLogged) log.debug(`${host.name} -> ${JSON.stringify(reply)}`);
    if ("error" in reply) throw cannot(reply.error);
    return reply.result as ReturnType<Calls[typeof name]>;
  };
  child.stdin.write(input);
  const hostId = await call("hello", { stepSeconds: stepMs / 1000 }, "start");
  return { nodeName: host.name, hostId, ended: ended.promise, call };
}
