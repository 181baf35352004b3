import { describe, expect, test } from "vitest";
import { ether, ipv4, udp } from "../../../framework/packet/index.ts";
import { RefusedError } from "../../../framework/testpmd/replies.ts";
import { whyNotForwarded } from "../../../framework/traffic/capture-matcher.ts";
import { labContext } from "../../helpers/lab-context.ts";

describe("the life of a real testpmd's ports", () => {
  const newCase = labContext("tap");
  const packet = ether().over(ipv4(), udp());

  test("the list of ports follows attach, close and detach, and indexes stay", async () => {
    const pmd = await newCase().launch({ eal: { vdevs: ["net_tap7"] } });
    const ids = () => pmd.ports.map(({ id }) => id);

    const attached = await pmd.attach("net_tap8");
    expect([ids(), pmd.port(3), pmd.virtualPort(1).id]).toEqual([[0, 1, 2, 3], attached, 3]);
    await pmd.port(2).close();
    expect([ids(), pmd.port(3).id]).toEqual([[0, 1, 3], 3]);
    await pmd.command("port attach net_tap9");
    await attached.detach();
    expect(ids()).toEqual([0, 1, 2]);

    await expect(pmd.attach("net_tap9")).rejects.toBeInstanceOf(RefusedError);
    await expect(pmd.attach("net_tap9 quit")).rejects.toThrow("as one word");
    await expect(pmd.port(2).reset()).rejects.toMatchObject({ isUnsupported: true });
  });

  test("a link follows its device to another port id", async () => {
    const { launch, traffic, facts } = newCase();
    const pmd = await launch({ forwardMode: "mac" });
    await pmd.ingress.detach();
    await pmd.egress.detach();

    for (const { sut } of facts.topology.links.toReversed()) await pmd.attach(sut.vdev);
    await pmd.startPorts();
    await pmd.start();

    expect([pmd.ingress.id, pmd.egress.id]).toEqual([1, 0]);
    expect(whyNotForwarded(await traffic.send(packet), [packet])).toBeUndefined();
  });

  test("waitForEvent gives each event once", async () => {
    const pmd = await newCase().launch({ extraArguments: ["--print-event=all"] });
    for (const name of ["net_tap8", "net_tap9"]) await pmd.attach(name);

    expect(await pmd.waitForEvent("device probed", { id: 3 })).toEqual({ port: 3, kind: "device probed" });
    expect(await pmd.waitForEvent("device probed")).toEqual({ port: 2, kind: "device probed" });
  });

  test("a link that the driver has set down is up again for the next testpmd", async () => {
    const { launch } = newCase();
    const pmd = await launch();

    await pmd.ingress.setLink("down");
    expect((await pmd.ingress.info()).linkUp).toBe(false);
    await pmd.close();

    expect((await (await launch()).ingress.info()).linkUp).toBe(true);
  });

  test("a signal ends testpmd, and is no crash", async () => {
    const { launch } = newCase();

    const pmd = await launch();
    expect((await pmd.signal("SIGTERM")).output).toContain("Bye");
    await expect(pmd.listPorts()).rejects.toThrow("has been closed");
    expect(await (await launch()).signal("SIGKILL")).toMatchObject({ signal: "SIGKILL" });
  });
});
