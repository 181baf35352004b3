import { describe, expect, test } from "vitest";
import { run, stop } from "../../../framework/remote/run.ts";
import { until } from "../../../framework/support/wait.ts";
import { sshSetting } from "./setting.ts";

describe.for([10, 2])("MaxSessions %i", (limit) => {
  const ssh = sshSetting({ config: [`MaxSessions ${limit}`] });
  const loginCount = () => ssh.sshd.log().match(/Accepted publickey/g)?.length;

  test("32 programs run at once; the next waits its turn, and a signal does not", async () => {
    const host = await ssh.connect();
    const first = await host.spawn(["cat"]);
    await Promise.all(Array.from({ length: 7 }, () => host.spawn(["cat"])));
    expect(loginCount()).toBeGreaterThanOrEqual(8 / limit);
    if (limit === 10) expect(loginCount()).toBe(1);
    await Promise.all(Array.from({ length: 24 }, () => host.spawn(["cat"])));
    const events: string[] = [];
    const queued = run(host, ["echo", "ran"]).then((output) => events.push(output));

    events.push(String((await stop(first)).signal));
    await queued;

    expect(events).toEqual(["SIGTERM", "ran\n"]);
    await host[Symbol.asyncDispose]();
    const logoutCount = () => ssh.sshd.log().match(/Disconnected from user/g)?.length;
    await until("every connection has ended", () => logoutCount() === loginCount(), { timeoutMs: 20_000 });
  });

  test("a burst gets through", async () => {
    const host = await ssh.connect();
    const words = Array.from({ length: 40 }, (_, index) => String(index));
    expect(await Promise.all(words.map((word) => run(host, ["printf", word])))).toEqual(words);
  });
});

describe("MaxSessions 0", () => {
  const ssh = sshSetting({ config: ["MaxSessions 0"] });

  test("is named", async () => {
    await expect(run(await ssh.connect(), ["true"])).rejects.toThrow("Check MaxSessions");
  });
});
