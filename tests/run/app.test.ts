import { describe, expect, test } from "vitest";
import { parseExactly } from "../../framework/dpdk/telemetry.ts";
import { ether, ipv4, udp } from "../../framework/packet/index.ts";
import { isCrash } from "../../framework/testpmd/shell.ts";
import { labContext } from "../helpers/lab-context.ts";

const SMALL_POOL = "--total-num-mbufs=4096";
const packet = ether().over(ipv4(), udp());

test("reads telemetry's integers exactly, and leaves strings and keys alone", () => {
  const text = String.raw`{"1": [18446744073709551615, -9007199254740993, 0.5, 1e3], "i": "i7 \" 8", "s" : null}`;

  expect(parseExactly(text)).toEqual({ 1: [2n ** 64n - 1n, -(2n ** 53n) - 1n, 0.5, 1000], i: 'i7 " 8', s: null });
  expect(() => parseExactly('{"a": 01}')).toThrow(SyntaxError);
});

describe("apps in the namespace lab", () => {
  const openCase = labContext("tap");

  test("an app forwards on the linked ports, and a signal that the case sends is no crash", async () => {
    const { dpdk, traffic } = openCase();
    const app = await dpdk.app("testpmd", { arguments: [SMALL_POOL, "--disable-link-check"] });
    await app.waitFor(/Press enter to exit/);

    const capture = await traffic.send(packet);
    await app.kill("SIGKILL");

    expect(capture.packets).toHaveLength(1);
    expect(await app.exit()).toMatchObject({ signal: "SIGKILL" });
    await expect(app.waitFor(/Press enter/)).rejects.toThrow(/dpdk-testpmd was ended by SIGKILL before it printed/);
  });

  test("a program of one's own gets input, and its crash or hang is an error", async () => {
    const { dpdk } = openCase();
    const run = (script: string) => dpdk.app("/bin/sh", { eal: false, arguments: ["-c", script] });
    const [echo, crashing, hanging] = [
      await run("read a; echo got $a; exit 3"),
      await run("kill -SEGV $$"),
      await run("read a"),
    ];

    echo.send("it");

    expect(await echo.exit()).toEqual({ code: 3, signal: null, output: "got it\n" });
    await expect(crashing.exit()).rejects.toSatisfy(isCrash);
    await expect(crashing.close()).rejects.toThrow("sh was ended by SIGSEGV");
    await expect(hanging.waitFor(/never/, { timeoutMs: 10 })).rejects.toThrow("did not print");
    await expect(hanging.exit({ timeoutMs: 10 })).rejects.toSatisfy(isCrash);
  });

  test("bad requests are explained", async () => {
    const { dpdk } = openCase();
    const pmd = await dpdk.testpmd();

    await expect(dpdk.app("nosuch")).rejects.toThrow(/has no dpdk-nosuch. Its apps are .*testpmd/);
    await expect(dpdk.app("/no/such")).rejects.toThrow("has no program /no/such");
    await expect(dpdk.app("testpmd")).rejects.toThrow("A testpmd holds the ports");
    await expect(dpdk.app("testpmd", { secondaryOf: pmd })).rejects.toThrow("allowSecondary: true");
    await expect(pmd.secondary()).rejects.toThrow("allowSecondary: true");
    await expect(pmd.telemetry("/")).rejects.toThrow("telemetry: true");
  });

  test("a secondary testpmd forwards on emulated hugepages, under lcore ids of its own", async () => {
    const { dpdk, traffic } = openCase();
    const primary = await dpdk.testpmd({ eal: { allowSecondary: true, telemetry: true } });
    const secondary = await primary.secondary({ forwardMode: "mac" });
    await secondary.start();

    const capture = await traffic.send(packet);

    expect(capture.packets).toHaveLength(1);
    expect(await secondary.command("show config fwd")).toContain("Logical Core 3 ");
    expect(await primary.telemetry("/ethdev/stats", 0)).toMatchObject({ ipackets: 1n });
    expect(await primary.telemetry("/ethdev/stats", 9)).toBeNull();
    await primary.close();
    await expect(secondary.listPorts()).rejects.toThrow("has been closed");
  });
});
