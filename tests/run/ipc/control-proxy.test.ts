import { connect, type Socket } from "node:net";
import { describe, expect, test } from "vitest";
import { ensureIp } from "../../../framework/debian/iproute.ts";
import { namespaceControl } from "../../../framework/providers/namespace/control.ts";
import { enterNamespaces } from "../../../framework/providers/namespace/namespaces.ts";
import { shell } from "../../../framework/remote/quote.ts";
import { run } from "../../../framework/remote/run.ts";
import { connectToManager } from "../../../framework/run/ipc/client/client.ts";
import { controlProxy } from "../../../framework/run/ipc/control-proxy.ts";
import { serveWorkers } from "../../../framework/run/ipc/server/server.ts";
import type { TestbedManager } from "../../../framework/run/manager/manager.ts";
import { Cleanup } from "../../../framework/support/cleanup.ts";
import { writeJson } from "../../../framework/support/json-lines.ts";
import { silentLog } from "../../../framework/support/log.ts";
import type { SutPort } from "../../../framework/topology/topology.ts";
import { needsLab } from "../../helpers/labs.ts";

const newScope = () => ({ cleanup: new Cleanup(), log: silentLog, signal: new AbortController().signal });
const STATE = "ip -4 -o address; ip neighbour show nud permanent; cat /proc/sys/net/ipv4/conf/sut0/forwarding";
const through = (address: string, ip: string) => ({
  name: "sut0",
  address,
  neighbour: { ip, mac: "02:00:00:00:00:09" },
});
const FIRST = through("10.0.0.1/24", "10.0.0.2");

/** A real namespace behind the real server, and a worker's control whose sockets the test can cut. */
async function lab() {
  const scope = newScope();
  const host = await enterNamespaces("sut", await ensureIp(scope), scope);
  await run(
    host,
    shell("ip link add sut0 up type veth peer name tg0; echo 0 >/proc/sys/net/ipv4/conf/sut0/forwarding"),
  );
  const testbed = { control: namespaceControl(host, [{ interface: "sut0" } as SutPort]) };
  const manager = { active: () => ({ testbed, scope }), acquire: async () => ({}) } as unknown as TestbedManager;
  const path = await serveWorkers(manager, scope.cleanup);
  const sockets: Socket[] = [];
  const control = controlProxy(async (request) => {
    const socket = connect(path);
    sockets.push(socket);
    writeJson(socket, { control: request });
    return socket;
  });
  return {
    path,
    sockets,
    control,
    state: () => run(host, shell(STATE)),
    [Symbol.asyncDispose]: () => scope.cleanup[Symbol.asyncDispose](),
  };
}

describe("a worker's change to the kernel", { timeout: 60_000 }, () => {
  needsLab("af_packet");

  test("is undone by the time that its scope has ended", async () => {
    await using sut = await lab();
    const scope = newScope();
    await sut.control.route({ interfaces: [FIRST] }, scope);
    expect(await sut.state()).toMatch(/10\.0\.0\.1\/24.*10\.0\.0\.2 dev sut0.*\n1\n$/s);

    expect(await scope.cleanup.run()).toEqual([]);
    expect(await sut.state()).toBe("0\n");
  });

  test("is undone, newest first and before the next file, if the worker dies", async () => {
    await using sut = await lab();
    await sut.control.route({ interfaces: [FIRST] }, newScope());
    // This one finds forwarding on. Undone last, it would leave it so.
    await sut.control.route({ interfaces: [through("10.0.1.1/24", "10.0.1.2")] }, newScope());

    for (const socket of sut.sockets) socket.destroy();
    await connectToManager(sut.path, "next").acquire();
    expect(await sut.state()).toBe("0\n");
  });

  test("is undone when only half of it could be made", async () => {
    await using sut = await lab();
    const scope = newScope();
    const routing = sut.control.route({ interfaces: [FIRST, through("10.0.1.1/24", "nowhere")] }, scope);
    await expect(routing).rejects.toThrow('"nowhere" is not an IPv4 address');

    expect(await scope.cleanup.run()).toEqual([]);
    expect(await sut.state()).toBe("0\n");
  });
});
