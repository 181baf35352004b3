import { once } from "node:events";
import { connect } from "node:net";
import { expect, test } from "vitest";
import { localHost } from "../../../../framework/remote/local.ts";
import { serveWorkers } from "../../../../framework/run/ipc/server/server.ts";
import type { TestbedManager } from "../../../../framework/run/manager/manager.ts";
import { Cleanup } from "../../../../framework/support/cleanup.ts";
import { writeJson } from "../../../../framework/support/json-lines.ts";
import { testScope } from "../../../testbed/scope.ts";

/** The real server over this machine. `ran` counts the steps that the testbed's teardown runs. */
async function server() {
  const teardown = new Cleanup();
  const steps = { ran: 0 };
  const dropped: Promise<unknown>[] = [];
  const counted = (step: () => unknown) => () => (steps.ran++, step());
  const cleanup = {
    defer: (step: () => unknown) => teardown.defer(counted(step)),
    deferUntil(done: Promise<unknown>, step: () => unknown) {
      teardown.deferUntil(done, counted(step));
      dropped.push(done);
    },
  };
  const scope = testScope();
  const testbed = { hosts: { sut: localHost() }, control: { loadModule: async () => {} } };
  const manager = { active: () => ({ testbed, scope: { ...scope, cleanup } }) } as unknown as TestbedManager;
  const path = await serveWorkers(manager, scope.cleanup);
  function ask(request: object) {
    const socket = connect(path);
    writeJson(socket, request);
    return socket;
  }
  return { ask, teardown, steps, dropped };
}

test("keeps no teardown step for a program that has ended, or a change that is undone", async () => {
  const { ask, teardown, steps, dropped } = await server();

  await once(ask({ on: "sut", spawn: { argv: ["true"] } }).resume(), "close");
  const change = ask({ control: { loadModule: "dummy" } });
  await once(change, "data");
  writeJson(change, "undo");
  await once(change, "close");
  await Promise.all(dropped);

  expect(await teardown.run()).toEqual([]);
  expect(steps.ran).toBe(0);
});

test("ends a program that still runs at the teardown", async () => {
  const { ask, teardown, steps } = await server();
  const socket = ask({ on: "sut", spawn: { argv: ["sh", "-c", "echo $$; exec cat"] } });
  const [line] = await once(socket, "data");
  const pid = Number(Buffer.from(JSON.parse(String(line)).stdout, "base64"));

  await teardown.run();

  expect(steps.ran).toBe(1);
  expect(() => process.kill(pid, 0)).toThrow("ESRCH");
});
