import { once } from "node:events";
import { connect, type Socket } from "node:net";
import type { Fault } from "../../../support/errors.ts";
import { writeJson } from "../../../support/json-lines.ts";
import type { Topology } from "../../../topology/topology.ts";
import type { Access } from "../../context/context.ts";
import { controlProxy } from "../control-proxy.ts";
import { hostProxy } from "../host-proxy.ts";
import { readFirst, type Request, type RunStatus } from "../protocol.ts";
import { CaseClient } from "./case.ts";

/** With `inSandbox`, every request is about the test run's sandbox. */
export function connectToManager(path: string, { inSandbox = false } = {}) {
  async function open(request: Request): Promise<Socket> {
    const socket = connect(path);
    await once(socket, "connect");
    socket.on("error", () => {});
    writeJson(socket, { ...request, inSandbox });
    return socket;
  }

  async function ask<T>(request: Request): Promise<T> {
    const socket = await open(request);
    return readFirst<T>(socket).finally(() => socket.destroy());
  }

  return {
    acquire: (run: string) => ask<RunStatus>({ acquire: run }),
    /** `caseClient` is set if the case may run. */
    async acquireForCase(run: string, name: string): Promise<{ status: RunStatus; caseClient?: CaseClient }> {
      const socket = await open({ acquire: run, case: name });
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
