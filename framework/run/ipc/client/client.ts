import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { threadId } from "node:worker_threads";
import type { Fault } from "../../../support/errors.ts";
import { writeJson } from "../../../support/json-lines.ts";
import type { Topology } from "../../../topology/topology.ts";
import type { Access } from "../../context/context.ts";
import { controlProxy } from "../control-proxy.ts";
import { hostProxy } from "../host-proxy.ts";
import { readFirst, type Message, type RunStatus } from "../protocol.ts";
import { CaseClient } from "./case.ts";

/** With `inSandbox`, every request is about the test run's sandbox. */
export function connectToManager(path: string, run: string, { inSandbox = false } = {}) {
  const caller = { run, worker: `${process.pid}.${threadId}`, inSandbox };

  async function open(request: Message): Promise<Socket> {
    const socket = connect(path);
    await once(socket, "connect");
    socket.on("error", () => {});
    writeJson(socket, { ...request, ...caller });
    return socket;
  }

  async function ask<T>(request: Message): Promise<T> {
    const socket = await open(request);
    return readFirst<T>(socket).finally(() => socket.destroy());
  }

  return {
    /** Lets the manager notice when this worker ends. */
    attend: async (): Promise<void> => void (await open({ attend: true })).unref(),
    beginFile: (suite: string) => ask<RunStatus>({ beginFile: suite }),
    endFile: () => ask<{ mayBeLast: boolean }>({ endFile: true }),
    acquire: () => ask<RunStatus>({ acquire: true }),
    /** `caseClient` is set if the case may run. */
    async acquireForCase(name: string): Promise<{ status: RunStatus; caseClient?: CaseClient }> {
      const socket = await open({ acquire: true, case: name });
      const status = await readFirst<RunStatus>(socket);
      if (status.facts && !status.blocked) return { status, caseClient: new CaseClient(socket) };
      socket.destroy();
      return { status };
    },
    reportSmokeFailure: (fault: Fault) => ask({ reportSmokeFailure: fault }),
    reportTeardownFailure: (fault: Fault) => ask({ reportTeardownFailure: fault }),
    hosts({ sut, tg }: Topology, timeoutScale?: number): Access {
      const proxy = (name: string, on: "sut" | "tg") => hostProxy(name, (spawn) => open({ spawn, on }), timeoutScale);
      return {
        sut: proxy(sut.name, "sut"),
        tg: tg && proxy(tg.name, "tg"),
        control: controlProxy((control) => open({ control })),
      };
    },
  };
}
