import { DeviceError } from "../../support/errors.ts";
import { type FlowRule, flowRuleText } from "../flow-rule.ts";
import { parseCreatedFlow, parseFlowList } from "../output/flows.ts";
import { orRefusal, RefusedError } from "../replies.ts";
import type { TestpmdSession } from "../session.ts";

/** A flow rule that has been created. */
export interface Flow extends AsyncDisposable {
  readonly id: number;
  /** Does nothing the second time. */
  destroy(): Promise<void>;
}

const DRIVER_REFUSAL = /Caught PMD error type .*/;

export function flows(session: TestpmdSession, id: number) {
  const list = async () => parseFlowList(await session.command(`flow list ${id}`));
  const isListed = async (ruleId: number) => (await list()).some((rule) => rule.id === ruleId);

  /** The driver's reason for refusing a rule, or undefined if it would take it. Any other rejection throws. */
  async function validate(rule: FlowRule): Promise<string | undefined> {
    const command = `flow validate ${id} ${flowRuleText(rule)}`;
    const reply = await orRefusal(session.command(command));
    if (reply instanceof RefusedError) {
      const [reason] = DRIVER_REFUSAL.exec(reply.reply) ?? [];
      if (reason === undefined) throw reply;
      return reason.trimEnd();
    }
    if (reply.includes("Flow rule validated")) return undefined;
    throw new DeviceError(`testpmd neither validated nor refused "${command}":\n${reply}`);
  }

  async function create(rule: FlowRule): Promise<Flow> {
    const command = `flow create ${id} ${flowRuleText(rule)}`;
    const reply = await session.command(command);
    const ruleId = parseCreatedFlow(reply);
    if (ruleId === undefined) throw new DeviceError(`testpmd created no rule for "${command}":\n${reply}`);

    // Stopping a port removes its rules. testpmd reuses their ids for later rules, which must not be destroyed.
    const identity = session.flowRule(id, ruleId);
    let isGone = false;
    const destroy = async (): Promise<void> => {
      if (isGone || session.flowRule(id, ruleId) !== identity) return;
      isGone = true;
      await session.command(`flow destroy ${id} rule ${ruleId}`);
      if (await isListed(ruleId)) throw new DeviceError(`Port ${id} still lists rule ${ruleId} after its destruction.`);
    };
    session.changes.push({ undo: destroy });

    if (!(await isListed(ruleId))) throw new DeviceError(`Port ${id} does not list rule ${ruleId}: ${command}`);
    return { id: ruleId, destroy, [Symbol.asyncDispose]: destroy };
  }

  return {
    flows: {
      validate,
      create,
      list,
      /** Destroys all the port's rules. */
      async flush(): Promise<void> {
        await session.command(`flow flush ${id}`);
        if ((await list()).length > 0) throw new DeviceError(`Port ${id} still lists rules after a flush.`);
      },
      /** @deprecated Use `validate`. */
      whyRefused: validate,
    },
  };
}
