import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { LinkHistory } from "../../framework/testpmd/link-history.ts";
import { waitForLinks } from "../../framework/testpmd/link-wait.ts";

const ROUND_MS = 250;
let round = 0;
// The clock moves with the rounds of polling, so no test depends on real time.
beforeEach(() => {
  round = 0;
  vi.spyOn(performance, "now").mockImplementation(() => round * ROUND_MS);
});
afterEach(() => vi.restoreAllMocks());

/** Waits for one link that is up at both ends whenever it is asked, and gives the rounds that this took. */
async function roundsFor(pci: string | undefined, carrierChanges: () => number): Promise<number> {
  const link = { sut: { node: "sut", name: "p0", pci }, tg: { node: "tg", name: "p0" } };
  const info = "********************* Infos for port 0  *********************\nMAC address: 02:00:00:00:00:01\n";
  const session = {
    portInfo: async () => ({ linkUp: true }),
    isMeantDown: () => false,
    shell: {
      links: new LinkHistory(),
      command: async () => (
        round++,
        `${info}Link status: up\nLink speed: 10 Gbps\nLink duplex: full-duplex\nMTU: 1500\nPromiscuous mode: enabled\nAllmulticast mode: disabled\n`
      ),
    },
    context: {
      topology: { links: [link] },
      timeouts: { linkMs: 4000 },
      tgLinkStates: async () => [true],
      tgCarrierChanges: async () => [carrierChanges()],
    },
  };
  await waitForLinks(session, [{ id: 0, linkIndex: 0, link }]);
  return round;
}

test("a virtual port's link counts as soon as it is up", async () => {
  expect(await roundsFor(undefined, () => round)).toBe(0);
});

test("a PCI port's link must stay up for a second after the carrier's last change", async () => {
  expect(await roundsFor("0000:01:00.0", () => 0)).toBe(5);
  round = 0;
  expect(await roundsFor("0000:01:00.0", () => Math.min(round, 3))).toBe(8);
});

test("the error names a link that keeps flapping", async () => {
  await expect(roundsFor("0000:01:00.0", () => round)).rejects.toThrow(/link 0 .* to stay up for 1 s/);
});
