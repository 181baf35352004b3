// These cases check a driver's bookkeeping of rules. flow_offload and flow_match check what a rule does to frames.
import {
  describe,
  type Dpdk,
  expect,
  type Flow,
  type FlowRule,
  flowRuleText,
  lacks,
  orRefusal,
  type Port,
  RefusedError,
  test,
  type TestContext,
  type Testpmd,
  type Traffic,
} from "vitest-dpdk";
import { ether, ipv4, udp } from "vitest-dpdk/packet";
import { MATRIX } from "./shared/flow-matrix.ts";
import { lacksResources } from "./shared/flow-trials.ts";
import { plainForwarding } from "./shared/forward-mode.ts";

/** Large tables are not filled. */
const MOST_RULES = 64;

type Rules = (number: number) => FlowRule;

/** A packet that the rule with this number matches. */
const matching = (number: number) =>
  ether().over(ipv4({ src: "192.168.1.1", dst: "192.168.1.2" }), udp({ srcPort: 5000, dstPort: 6000 + number }));

/** Gives a function that makes different rules of one kind that the port takes. Skips the case if it takes none. */
async function acceptedRules(port: Port, skip: TestContext["skip"]): Promise<Rules> {
  const patterns = [matching, (number: number) => ether({ type: 0x9000 + number })];
  const kinds = ([{ type: "drop" }, { type: "queue", index: 0 }] as const).flatMap((action) =>
    patterns.map((pattern) => (number: number): FlowRule => ({ pattern: pattern(number), actions: [action] })),
  );
  const refusals: string[] = [];
  for (const kind of kinds) {
    const refusal = await port.flows.validate(kind(0));
    if (refusal === undefined) return kind;
    refusals.push(`${flowRuleText(kind(0))} with "${refusal}"`);
  }
  return skip(`needs a rule that the driver takes: it refuses all ${kinds.length}, first ${refusals[0]}`);
}

async function expectListed(port: Port, flows: readonly { id: number }[], when: string): Promise<void> {
  const ids = (all: readonly { id: number }[]) => all.map(({ id }) => id).toSorted((a, b) => a - b);
  expect(ids(await port.flows.list()), `the listed rules ${when}`).toEqual(ids(flows));
}

/** Runs `work` on the ingress port. Frames that no rule matches must then still be forwarded. */
async function withRules(
  { dpdk, traffic, skip }: { dpdk: Dpdk; traffic: Traffic; skip: TestContext["skip"] },
  work: (port: Port, rule: Rules, pmd: Testpmd) => Promise<void>,
): Promise<void> {
  const pmd = await dpdk.testpmd(plainForwarding());
  await work(pmd.ingress, await acceptedRules(pmd.ingress, skip), pmd);
  await pmd.start();
  const packet = ether().over(ipv4({ src: "10.9.8.7" }), udp());
  expect(await traffic.send(packet), "a frame that matches no rule").toHaveForwarded(packet);
}

/** Creates rules until the port has `most`, or refuses one. */
async function fill(port: Port, rule: Rules, most: number): Promise<Flow[]> {
  const flows = [await port.flows.create(rule(0))];
  while (flows.length < most) {
    const flow = await orRefusal(port.flows.create(rule(flows.length)));
    if (flow instanceof RefusedError) break;
    flows.push(flow);
  }
  return flows;
}

describe.skipIf(lacks("one_link", "flow_rules"))("flow_lifecycle", () => {
  // A rule that validates can be created, unless the device is full. One that does not validate cannot.
  test("validate_agrees_with_create", ({ dpdk, traffic, rows, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, accepted) => {
      const others = MATRIX.filter((_, index) => index % 8 === 0).flatMap(({ match }): FlowRule[] => [
        { pattern: match, actions: [{ type: "drop" }] },
        { pattern: match, actions: [{ type: "queue", index: 0 }] },
      ]);
      await rows([accepted(0), ...others], { name: flowRuleText }, async (rule) => {
        const refusal = await port.flows.validate(rule);
        const flow = await orRefusal(port.flows.create(rule));
        if (!(flow instanceof RefusedError)) {
          await flow.destroy();
          expect(refusal, "the refusal to validate a rule that was then created").toBeUndefined();
        } else if (refusal === undefined && !lacksResources(flow)) throw flow;
      });
    }));

  // The list has exactly the rules that were created, and none that was only validated.
  test("exact_list", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule) => {
      await expectListed(port, [], "after a validation");
      const flows = await fill(port, rule, 3);
      await port.flows.validate(rule(3));

      await expectListed(port, flows, "after their creation");
    }));

  // Destroying a rule between two others leaves those, and frees its place.
  test("destroy_middle_rule", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule) => {
      const flows = await fill(port, rule, 3);
      skip(flows.length < 3, "needs room for 3 rules");

      await flows[1]?.destroy();

      await expectListed(port, flows.toSpliced(1, 1), "without the middle one");
      await expectListed(port, flows.with(1, await port.flows.create(rule(1))), "once it is created again");
    }));

  // A flush removes every rule, and the same rules can then be created again.
  test("flush", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule) => {
      const { length } = await fill(port, rule, 3);

      await port.flows.flush();

      await expectListed(port, [], "after a flush");
      expect((await fill(port, rule, 3)).length, "the rules that fit after a flush").toBe(length);
    }));

  // A second copy of a rule is refused, or else is a rule of its own. Without both, the rule can be created again.
  test("duplicate", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule) => {
      const first = await port.flows.create(rule(0));

      const second = await orRefusal(port.flows.create(rule(0)));

      const flows = second instanceof RefusedError ? [first] : [first, second];
      await expectListed(port, flows, "after the duplicate");
      for (const flow of flows) await flow.destroy();
      await port.flows.create(rule(0));
    }));

  // After its rules are destroyed, the port has room for as many as before.
  test("refill", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule) => {
      const flows = await fill(port, rule, MOST_RULES);

      for (const flow of flows) await flow.destroy();

      expect((await fill(port, rule, MOST_RULES)).length, "the rules that fit the second time").toBe(flows.length);
    }));

  // Rules that were flushed before a restart can be created again after it.
  test("restart", ({ dpdk, traffic, skip }) =>
    withRules({ dpdk, traffic, skip }, async (port, rule, pmd) => {
      const { length } = await fill(port, rule, 3);
      await port.flows.flush();

      await pmd.stopPorts();
      await pmd.startPorts();

      await expectListed(port, [], "after a restart");
      expect((await fill(port, rule, 3)).length, "the rules that fit after a restart").toBe(length);
    }));
});
