// Writes a replay's steps as the body of a Python function.
import type { StepFrame } from "../support/step.ts";
import { refusalIn } from "../testpmd/replies.ts";
import { type CaseStep, is, isReadOnly, isSeenBySuite } from "./case-steps.ts";
import type { Fault } from "./check.ts";
import { isInteractive, launchSource } from "./launch.ts";
import { isRepeatedBy, readerOf } from "./observations.ts";
import * as py from "./python.ts";

/** A longer literal goes to the end of the file. */
const MAX_INLINE_LINES = 10;
/** A poll that took less than this needs no pause. */
const POLL_MS = 40;
/** A fixed DPDK may refuse these last commands before a crash. */
const MAY_BE_REFUSED = 4;
/** Runtime's `Testpmd.command` takes these for a refusal. */
const LOOKS_REFUSED =
  /Bad arguments|Command not found|Ambiguous command|^(?:testpmd: )?(?:Fail|Invalid|Please|Not all)/m;

/** The long literals of a file. */
export class Literals {
  readonly all: string[] = [];

  readonly stored = (literal: string): string => {
    if (literal.split("\n").length <= MAX_INLINE_LINES) return literal;
    if (!this.all.includes(literal)) this.all.push(literal);
    return `DATA[${this.all.indexOf(literal)}]`;
  };
}

export class StepsWriter {
  readonly #steps: readonly CaseStep[];
  readonly #fault: Fault;
  readonly #literals: Literals;
  readonly #lines: string[] = [];
  readonly #processes = new Map<string | undefined, string>();
  readonly #results = new Map<CaseStep, string>();
  /** From this step on, a fixed DPDK may answer otherwise. */
  readonly #firstInDoubt: number;
  #unsent: StepFrame[] = [];
  #poll: { first: CaseStep; last: CaseStep } | undefined;
  /** Whether frames or events may still be on their way. */
  #isUnsettled = false;
  #isCapturing = false;
  /** Whether the last line starts ports. */
  #hasStartedPorts = false;
  #roundStart: number | undefined;

  constructor(steps: readonly CaseStep[], fault: Fault, literals: Literals) {
    [this.#steps, this.#fault, this.#literals] = [steps, fault, literals];
    const commands = steps.filter((each) => is("command")(each) && !isReadOnly(each));
    const doubted = fault.reads.length > 0 ? [...fault.reads, commands.at(-1)] : commands.slice(-MAY_BE_REFUSED);
    // A comparison may rest on any raw command of its row.
    const isRaw = ({ call, row, isHistory }: CaseStep) =>
      fault.fidelity === "compared" &&
      !isHistory &&
      row === fault.last?.row &&
      /^(?:command|runScript)$/.test(call?.name ?? "");
    this.#firstInDoubt = steps.findIndex((each) => doubted.includes(each) || isRaw(each));
  }

  write(): string {
    for (const [index, each] of this.#steps.entries()) this.#step(each, index);
    this.#flush();
    const nameOf = (step: CaseStep) => this.#results.get(step) ?? "None";
    return [...this.#lines, ...this.#fault.source(nameOf, this.#literals.stored)].join("\n") || "pass";
  }

  #step(each: CaseStep, index: number): void {
    const isRead = this.#fault.reads.includes(each);
    if (is("send")(each)) {
      if (this.#unsent[0]?.link !== each.step.link) this.#flush();
      return void this.#unsent.push(...each.step.frames);
    }
    if (readerOf(each) || (isReadOnly(each) && isSeenBySuite(each))) this.#notePoll(each);
    const source = this.#sourceOf(each, index, isRead);
    if (source === undefined) return this.#noteLinkWait(each);
    this.#flush();
    this.#hasStartedPorts = is("start")(each) || (is("command")(each) && each.step.text.startsWith("port start"));
    const isStop = is("command")(each) && each.step.text === "stop";
    if (this.#isUnsettled && !is("captured", "exit", "waitFor")(each) && (isRead || isStop || is("wait")(each)))
      this.#lines.push("settle()");
    if (isRead || isStop || is("wait", "captured")(each)) this.#isUnsettled = false;
    if (is("run", "link")(each) || (is("command")(each) && /^start\b/.test(each.step.text))) this.#isUnsettled = true;
    if (isRead) {
      const name = is("captured")(each) ? "frames" : is("usage")(each) ? "held" : "reply";
      this.#results.set(each, name + (this.#fault.reads.length > 1 ? this.#results.size + 1 : ""));
    }
    if (source !== "") this.#lines.push(isRead ? `${this.#results.get(each)} = ${source}` : source);
  }

  /** The framework waits for the links of the ports that it has started. */
  #noteLinkWait(each: CaseStep): void {
    if (!this.#hasStartedPorts || !is("command")(each) || isSeenBySuite(each)) return;
    const [, port] = /^show port info (\d+)$/.exec(each.step.text) ?? [];
    if (port === undefined || !each.step.reply?.includes("Link status: up")) return;
    const start = `${this.#processes.get(each.process)}.wait_for_links(`;
    const earlier = this.#lines.at(-1)?.startsWith(start) ? this.#lines.pop()!.slice(start.length, -1).split(", ") : [];
    this.#lines.push(`${start}${[...new Set([...earlier, port])].join(", ")})`);
  }

  /** A suite that asks the same again is waiting for something. */
  #notePoll(each: CaseStep): void {
    if (this.#poll && isRepeatedBy(this.#poll.last, each)) return void (this.#poll.last = each);
    this.#flush();
    this.#poll = { first: each, last: each };
  }

  #flush(): void {
    const waitedMs = this.#poll ? this.#poll.last.timeMs - this.#poll.first.timeMs : 0;
    if (waitedMs >= POLL_MS) this.#lines.push(`pause(${(waitedMs / 1000 + 0.2).toFixed(1)})`);
    this.#poll = undefined;
    const frames = this.#unsent.splice(0);
    if (!frames[0]) return;
    const summary = ({ packet }: StepFrame) =>
      frames.length < MAX_INLINE_LINES ? `    ${py.comment(String(packet as unknown))}\n` : "";
    const literal = `[\n${frames.map((frame) => `${summary(frame)}    "${frame.bytes.toString("hex")}",\n`).join("")}]`;
    this.#lines.push(`send(${frames[0].link}, ${this.#literals.stored(literal)})`);
    this.#isUnsettled = true;
  }

  /** Undefined for a step that is left out. */
  #sourceOf(each: CaseStep, index: number, isRead: boolean): string | undefined {
    const { step } = each;
    const pmd = this.#processes.get(each.process);
    if (pmd === undefined && "process" in step && step.kind !== "start") return undefined;
    const mayFail = each.isHistory || index >= this.#firstInDoubt;
    switch (step.kind) {
      case "start":
        return `${this.#nameProcess(step)} = ${launchSource(step, this.#portsAtLaunch(index))}`;
      case "command": {
        const isCrashing = this.#fault.kind === "crash" && !step.text.startsWith("load /proc/");
        const isNeeded =
          step.origin === "quiet"
            ? isCrashing && step.reply === undefined
            : !isReadOnly(each) || (isCrashing && (isSeenBySuite(each) || step.reply === undefined));
        // A query may be what leaks.
        const mayLeak = this.#fault.kind === "leak" && isSeenBySuite(each);
        if (!isRead && !isNeeded && !mayLeak) return undefined;
        const { reply, text, origin } = step;
        const wasTaken =
          reply !== undefined && origin !== "script" && !LOOKS_REFUSED.test(reply) && !refusalIn(reply, text);
        return `${pmd}.${wasTaken && !mayFail ? "command" : "attempt"}(${py.text(text)})`;
      }
      case "telemetry":
        return isRead || this.#fault.kind !== "check" ? `${pmd}.telemetry(${py.text(step.text)})` : undefined;
      case "completion":
        return isRead || step.reply === undefined ? `${pmd}.complete(${py.text(step.text)})` : undefined;
      case "usage":
        return isRead ? `usage(${pmd})` : undefined;
      case "call": {
        const { dumpsFrom } = this.#fault;
        return isRead ? `${pmd}.${readerOf(each)}(${dumpsFrom ? py.text(dumpsFrom) : ""})` : undefined;
      }
      case "input":
        return step.text === undefined ? `${pmd}.end_input()` : `${pmd}.type(${py.text(step.text)})`;
      case "waitFor":
        return `${pmd}.wait_for(${py.pattern(step.pattern)}${isRead || step.reply === undefined ? ", must=False" : ""})`;
      case "signal":
        return `${pmd}.kill("${step.signal}")`;
      case "exit":
        return `${pmd}.exit()`;
      case "quit":
        return `${pmd}.quit()`;
      case "crash":
        return this.#endsBySignal(each, index) ? `${pmd}.exit()` : undefined;
      case "run":
        return `run(${[...step.argv.map(py.text), ...(mayFail || step.reply === undefined ? ["must=False"] : [])].join(", ")})`;
      case "link":
        return `set_link(${step.link}, "${step.isUp ? "up" : "down"}")`;
      case "listen":
        this.#isCapturing = true;
        return `capture = Capture(${step.link}${step.first === undefined ? "" : `, first=${step.first}`})`;
      case "wait":
        return "";
      case "captured":
        if (!this.#isCapturing) return isRead ? "[]" : undefined;
        this.#isCapturing = false;
        return `capture.end(${isRead ? "quiet=1" : ""})`;
      case "round":
        this.#flush();
        this.#roundStart = this.#lines.length;
        return undefined;
      case "leak":
        if (each !== this.#fault.last) return undefined;
        this.#flush();
        return [
          `def one_round():\n${py.indented(this.#lines.splice(this.#roundStart ?? 0).join("\n") || "pass")}`,
          `expect_no_leak(${pmd}, one_round, ${JSON.stringify(step.resources)}, rounds=${step.rounds})`,
        ].join("\n");
      default:
        return undefined;
    }
  }

  /** Whether the last thing that the case did to a process was to send it a signal. It must then end. */
  #endsBySignal({ process }: CaseStep, index: number): boolean {
    const own = this.#steps
      .slice(0, index)
      .filter((each) => each.process === process && is("signal", "exit", "command", "input")(each));
    return own.at(-1)?.step.kind === "signal";
  }

  #nameProcess(step: { process: string }): string {
    const stem = !isInteractive(step) ? "app" : step.process.includes("secondary") ? "secondary" : "pmd";
    const count = [...this.#processes.values()].filter((name) => name.startsWith(stem)).length;
    const name = count === 0 ? stem : `${stem}${count + 1}`;
    this.#processes.set(step.process, name);
    return name;
  }

  #portsAtLaunch(index: number): number {
    const { process } = this.#steps[index]!;
    const first = this.#steps
      .slice(index)
      .filter(is("command"))
      .find((each) => each.process === process);
    return first?.step.text === "show port info all" ? (first.step.reply?.match(/Infos for port \d/g)?.length ?? 0) : 0;
  }
}
