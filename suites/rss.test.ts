import {
  describe,
  expect,
  type FlowRule,
  type HashFunction,
  lacks,
  suiteSettings,
  test,
  type TestContext,
  type Testpmd,
  type Traffic,
  z,
} from "vitest-dpdk";
import { ether, ipv4, type Random, rssHash, udp } from "vitest-dpdk/packet";
import { numberedMac, sendAndDump } from "./shared/dumps.ts";
import { orSkip, unsupported } from "./shared/refusal-text.ts";

const count = z.int().positive();
const settings = suiteSettings(
  z.object({
    NUM_QUEUES: count.min(2).default(4),
    ACTUAL_KEY_SIZE: count.optional(),
    ACTUAL_RETA_SIZE: count.optional(),
  }),
);

const FUNCTIONS: HashFunction[] = ["default", "simple_xor", "toeplitz", "symmetric_toeplitz"];
const QUEUE_COUNTS = [2, 9, 16];
const RECEIVING = {
  forwardMode: "rxonly",
  verbose: "received",
  startPorts: false,
  rxOffloads: ["rss_hash"],
  // testpmd's default is IP addresses alone. On a port that cannot hash those, such as ena, it would leave RSS off.
  rss: "udp",
} as const;

/** Ten flows. `probe` has a packet for each from client to server, then one for each from server to client. */
const conversations = Array.from({ length: 10 }, (_, index) => ({
  client: { address: `192.168.100.${index + 1}`, port: 1024 + 37 * index },
  server: { address: "192.168.101.3", port: 2048 + index },
}));
const probe = [
  ...conversations.map(({ client, server }) => ({ from: client, to: server })),
  ...conversations.map(({ client, server }) => ({ from: server, to: client })),
].map(({ from, to }, number) =>
  ether({ src: numberedMac(number) }).over(
    ipv4({ src: from.address, dst: to.address }),
    udp({ srcPort: from.port, dstPort: to.port }),
  ),
);

/** The queue sequences that fill the redirection table: ascending, descending, and queue 0 only. */
function orders(queues: number): number[][] {
  const ascending = Array.from({ length: queues }, (_, index) => index);
  return [ascending, ascending.toReversed(), [0]];
}

/** Starts the ports with this many queues, and hashes UDP with a new random key. Returns the key. */
async function startHashing(
  pmd: Testpmd,
  queues: number,
  random: Random,
  skip: TestContext["skip"],
): Promise<Uint8Array> {
  await pmd.setQueueCount(queues);
  await pmd.startPorts();
  const refusal = await unsupported(pmd.ingress.rss.setTypes("udp"));
  if (refusal !== undefined) {
    // A port whose types are fixed is accepted if UDP is among them.
    const need = "a choice of the hashed packet types";
    const types = await orSkip(pmd.ingress.rss.types(), need, skip);
    skip(!types.includes("ipv4-udp"), `needs ${need}: ${refusal}`);
  }
  const key = random.bytes(await keySize(pmd));
  await orSkip(pmd.ingress.rss.setKey(key), "a choice of the RSS key", skip);
  await pmd.start();
  return key;
}

async function keySize(pmd: Testpmd): Promise<number> {
  const { hashKeySize = 0 } = await pmd.ingress.info();
  expect(hashKeySize, "the reported key size").toBeGreaterThan(0);
  return hashKeySize;
}

/** Sends `probe` and checks that each packet is on the queue that the table gives for its hash. Returns the hashes. */
async function expectSteered(pmd: Testpmd, traffic: Traffic, table: number[], when: string): Promise<number[]> {
  const dumps = await sendAndDump(pmd, traffic, probe);
  const hashes = dumps.map(({ packet, queue, rssHash: hash }) => {
    expect.assert(hash !== undefined, `${when}: ${packet.toString()} has no hash`);
    expect(queue, `${when}: the queue of ${packet.toString()}, with hash ${hash}`).toBe(table[hash % table.length]);
    return hash;
  });
  expect(new Set(hashes).size, `${when}: the number of different hashes`).toBeGreaterThan(2);
  return hashes;
}

const toeplitzHashes = (key: Uint8Array): number[] => probe.map((packet) => rssHash(key, packet));

/** Returns the first form of the rule that the port accepts. Drivers differ in whether it may have a key and queues. */
async function acceptedRule(pmd: Testpmd, func: HashFunction, key: Uint8Array, queues: number[]) {
  for (const form of [{ key }, { key, queues }, {}, { queues }]) {
    const rule: FlowRule = {
      pattern: ether().over(ipv4(), udp()),
      actions: [{ type: "rss", hashTypes: ["ipv4-udp"], func, ...form }],
    };
    if ((await pmd.ingress.flows.validate(rule)) === undefined) return rule;
  }
  return undefined;
}

describe.skipIf(lacks("one_link", "port_rx_offload_rss_hash"))("rss", () => {
  // For each hash function that a flow rule can select, the hash is correct and selects the queue.
  test.skipIf(lacks("flow_rules"))(
    "key_hash_algorithm",
    { meta: { features: ["RSS hash"] } },
    async ({ dpdk, traffic, random, log, skip }) => {
      const pmd = await dpdk.testpmd({ ...RECEIVING, roomForQueues: settings.NUM_QUEUES });
      const queues = Math.min(settings.NUM_QUEUES, await pmd.maxQueues());
      skip(queues < 2, "needs several queues: the ports have one");
      const key = await startHashing(pmd, queues, random, skip);
      const tried = new Set<HashFunction>();

      for (const func of FUNCTIONS) {
        for (const order of orders(queues)) {
          const rule = await acceptedRule(pmd, func, key, order);
          if (!rule) continue;
          tried.add(func);
          const table = await orSkip(pmd.ingress.rss.setTable(order), "a writable redirection table", skip);
          await using _flow = await pmd.ingress.flows.create(rule);

          const when = `${func} over queues ${order.join()}`;
          const hashes = await expectSteered(pmd, traffic, table, when);

          if (func === "default" || func === "toeplitz") {
            expect(hashes, `${when}: the Toeplitz hashes`).toEqual(toeplitzHashes(key));
          }
          if (func === "symmetric_toeplitz") {
            const half = conversations.length;
            expect(hashes.slice(half), `${when}: the hashes of the replies`).toEqual(hashes.slice(0, half));
          }
        }
      }
      log(`Tested: ${[...tried].join(", ")}. Refused: ${FUNCTIONS.filter((func) => !tried.has(func)).join(", ")}.`);
      skip(tried.size === 0, "needs a flow rule that chooses a hash function: the driver refuses all four");
    },
  );

  // A key of the wrong length is refused and changes nothing. A key of the right length changes the hashes.
  test(
    "update_key_set_hash_key_short_long",
    { meta: { features: ["RSS hash", "RSS key update"] } },
    async ({ dpdk, traffic, random, skip }) => {
      const pmd = await dpdk.testpmd({ ...RECEIVING, roomForQueues: 2 });
      skip((await pmd.maxQueues()) < 2, "needs several queues: the ports have one");
      const { rss } = pmd.ingress;
      const first = await startHashing(pmd, 2, random, skip);
      const table = await orSkip(rss.table(), "a readable redirection table", skip);

      for (const length of [first.length - 1, first.length + 1]) {
        await expect(rss.setKey(random.bytes(length)), `a key of ${length} bytes`).rejects.toThrow("invalid");
      }
      const hashes = await expectSteered(pmd, traffic, table, "the first key");
      expect(hashes, "the Toeplitz hashes under the first key").toEqual(toeplitzHashes(first));

      const second = random.bytes(first.length);
      await rss.setKey(second);
      const changed = await expectSteered(pmd, traffic, table, "the second key");
      expect(changed, "the Toeplitz hashes under the second key").toEqual(toeplitzHashes(second));
    },
  );

  // The port reports its RSS key size. It equals the setting ACTUAL_KEY_SIZE, if that is given.
  test("update_key_reported_key_size", async ({ dpdk }) => {
    const size = await keySize(await dpdk.testpmd());

    if (settings.ACTUAL_KEY_SIZE) expect(size, "the reported key size").toBe(settings.ACTUAL_KEY_SIZE);
  });

  // With 2, 9 and 16 queues, each packet goes to the queue that the redirection table gives for its Toeplitz hash.
  test("reta_key_reta_queues", { meta: { features: ["RSS reta update"] } }, async ({ dpdk, traffic, random, skip }) => {
    const pmd = await dpdk.testpmd({ ...RECEIVING, roomForQueues: Math.max(...QUEUE_COUNTS) });
    const most = await pmd.maxQueues();
    skip(most < 2, "needs several queues: the ports have one");

    for (const queues of QUEUE_COUNTS.filter((each) => each <= most)) {
      const key = await startHashing(pmd, queues, random, skip);
      for (const order of orders(queues)) {
        const table = await orSkip(pmd.ingress.rss.setTable(order), "a writable redirection table", skip);

        const when = `queues ${order.join()} of ${queues}`;
        const hashes = await expectSteered(pmd, traffic, table, when);

        expect(hashes, `${when}: the Toeplitz hashes`).toEqual(toeplitzHashes(key));
      }
      await pmd.stopPorts();
    }
  });

  // The port reports its redirection table size. It equals the setting ACTUAL_RETA_SIZE, if that is given.
  test("reta_key_reported_reta_size", async ({ dpdk }) => {
    const pmd = await dpdk.testpmd({ startPorts: false, roomForQueues: settings.NUM_QUEUES });
    await pmd.setQueueCount(Math.min(settings.NUM_QUEUES, await pmd.maxQueues()));
    await pmd.startPorts();

    const { retaSize = 0 } = await pmd.ingress.info();

    expect(retaSize, "the reported table size").toBeGreaterThan(0);
    if (settings.ACTUAL_RETA_SIZE) expect(retaSize, "the reported table size").toBe(settings.ACTUAL_RETA_SIZE);
  });
});
