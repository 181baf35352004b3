import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import type { Cleanup } from "../../../support/cleanup.ts";
import { messageOf, TestbedError } from "../../../support/errors.ts";
import { writeJson } from "../../../support/json-lines.ts";
import type { TestbedManager } from "../../manager/manager.ts";
import { serveControl } from "../control-proxy.ts";
import { serveProcess } from "../host-proxy.ts";
import { readFirst, type Request } from "../protocol.ts";
import { serveCase } from "./case.ts";
import { Leases } from "./leases.ts";
import { privateSocketPath } from "./socket-path.ts";

/** Answers the workers on a Unix socket in a folder that only this user can enter, and returns its path. */
export async function serveWorkers(manager: TestbedManager, cleanup: Cleanup): Promise<string> {
  const path = await privateSocketPath(cleanup);
  const leases = new Leases();
  const server = createServer((socket) => {
    socket.on("error", () => {});
    answer(manager, leases, socket).catch((error: unknown) => {
      writeJson(socket, { lost: messageOf(error) });
      socket.end();
    });
  });
  await once(server.listen(path), "listening");
  cleanup.defer(() => server.close());
  return path;
}

async function answer(manager: TestbedManager, leases: Leases, socket: Socket): Promise<void> {
  const request = await readFirst<Request>(socket);
  if ("spawn" in request) {
    const { testbed, scope } = manager.active(request);
    const host = testbed.hosts[request.on];
    if (!host) throw new TestbedError("This test run has no TG.");
    const served = serveProcess(socket, host, request.spawn);
    const ended = leases.add(socket, () => served);
    // Whatever a worker still runs ends before the testbed is taken apart.
    scope.cleanup.deferUntil(ended, () => (socket.destroy(), served));
    return;
  }
  if ("control" in request) {
    const { testbed, scope, health } = manager.active(request);
    if (!testbed.control) throw new TestbedError("This testbed's kernel cannot be changed.");
    const undo = serveControl(socket, testbed.control, request.control, scope, (message) =>
      health.lose({ message, exitCode: 1 }),
    );
    scope.cleanup.deferUntil(leases.add(socket, undo), undo);
    return;
  }
  if ("attend" in request) return void leases.add(socket.resume(), async () => manager.leave(request));
  // Clean up after a dead worker before the next file or case starts.
  await leases.reclaim();
  const finish = (reply: object = {}): void => {
    writeJson(socket, reply);
    socket.resume().end();
  };
  if ("beginFile" in request) return finish(await manager.beginFile(request, request.beginFile));
  if ("endFile" in request) return finish({ mayBeLast: manager.endFile(request) });
  if ("reportSmokeFailure" in request) manager.reportSmokeFailure(request.run, request.reportSmokeFailure);
  if ("reportTeardownFailure" in request) manager.reportTeardownFailure(request.run, request.reportTeardownFailure);
  if (!("acquire" in request)) return finish();
  const status = await manager.acquire(request);
  if (!request.case || !status.facts || status.blocked) return finish(status);
  writeJson(socket, status);
  const { health, scope } = manager.active(request);
  void leases.add(socket, serveCase(socket, request.case, health, scope.log));
}
