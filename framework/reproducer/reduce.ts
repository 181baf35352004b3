// Chooses the steps of the two replays: the few that should matter, and all that may.
import { type CaseStep, is, isReadOnly } from "./case-steps.ts";
import type { Fault } from "./check.ts";

export interface Replays {
  readonly short: readonly CaseStep[];
  readonly full: readonly CaseStep[];
}

/** Up to this many steps or frames are not worth leaving out. */
const FEW = 8;
/** The frames around the subject that the full replay sends. Bursts keep their alignment. */
const NEIGHBOURS = 128;
const MAX_STEPS_OF_ENDED_PROCESSES = 40;

/** The commands that put testpmd into a state. Of those with the same key, the last one counts. */
const STATE = /^(?:(?:start|stop)$|port (?:start|stop) \w+$|port config all [rt]xq|set fwd)/;

const isAction = (each: CaseStep): boolean =>
  !is("call", "passed", "failed", "output", "ended", "crash")(each) && !isReadOnly(each);
const isCommand = (each: CaseStep | undefined, pattern: RegExp) =>
  each !== undefined && is("command")(each) && pattern.test(each.step.text);

export function replaysOf(all: readonly CaseStep[], fault: Fault): Replays {
  const end = fault.last ? all.indexOf(fault.last) + 1 : all.length;
  const { steps: ran, suspect } = untilCrash(all.slice(0, end), fault);
  const steps = withoutEndedProcesses(fault.kind === "crash" ? ran : withoutRounds(ran, fault), fault);

  const history = steps.filter((each) => each.isHistory && isAction(each));
  const states = new Map(history.filter(is("command")).map((each) => [STATE.exec(each.step.text)?.[0], each]));
  states.delete(undefined);
  // Those commands may be about ports that the short replay never has.
  if (history.some((each) => isCommand(each, /^port attach/))) states.clear();
  // Once all ports have stopped, it does not matter what ran before.
  const stopOfAll = history.findLastIndex((each) => isCommand(each, /^port stop all$/));
  for (const [key, each] of states)
    if (history.indexOf(each) < stopOfAll && /^(?:start|stop|port \w+ \d)/.test(key ?? "")) states.delete(key);
  const isState = (each: CaseStep) => !each.isEarlier && [...states.values()].includes(each as CaseStep<"command">);
  // A script is a list of tries, so the command that crashed testpmd seldom needs the others.
  const tries = steps.filter(
    (each) => suspect && each !== suspect && each.call === suspect.call && is("command")(each),
  );
  const dropped = new Set(tries.length > FEW ? tries.filter((each) => !isCommand(each, STATE)) : []);
  // A suite types a script's command again to see the parser's error.
  const typed = new Set(
    steps.filter(is("command")).flatMap(({ step, isHistory }) => (step.origin || isHistory ? [] : step.text)),
  );
  const isTypedAgain = (each: CaseStep) =>
    fault.kind === "check" &&
    is("command")(each) &&
    each.step.origin === "script" &&
    typed.has(each.step.text) &&
    !fault.reads.includes(each) &&
    !STATE.test(each.step.text) &&
    each.row === fault.last?.row;
  const isKept = (each: CaseStep) => (each.isHistory ? isState(each) : !dropped.has(each) && !isTypedAgain(each));
  return { short: aboutSubject(steps.filter(isKept), fault, true), full: aboutSubject(steps, fault, false) };
}

/** Commands are recorded as they are queued. The first with no reply is the suspect, and those after it never ran. */
function untilCrash(steps: readonly CaseStep[], { kind, last }: Fault) {
  if (kind !== "crash" && kind !== "exit") return { steps };
  const asked = steps
    .filter(is("command", "telemetry", "completion"))
    .filter((each) => each.process === last?.process && !isCommand(each, /^load \/proc\//));
  const unanswered = asked.filter(({ step }) => step.reply === undefined);
  const [suspect] = unanswered;
  // Without its output, any command of a script may be the one.
  const isUnknown =
    suspect?.step.kind === "command" &&
    suspect.step.origin === "script" &&
    !asked.some((each) => each.call === suspect.call && each.step.reply !== undefined);
  const never = new Set<CaseStep>(isUnknown ? [] : unanswered.slice(1));
  return { steps: steps.filter((each) => !never.has(each)), suspect };
}

/** Leaves out the rounds of `checkNoLeak`, except the last one of a leak. */
function withoutRounds(steps: readonly CaseStep[], { kind }: Fault): readonly CaseStep[] {
  const lastRound = kind === "leak" ? steps.findLastIndex(is("round")) : steps.length;
  const inRounds = new Set<object | undefined>();
  return steps.filter((each, index) => {
    if (index >= lastRound) return !each.isHistory;
    if (is("round")(each) && (kind === "leak" || each.isHistory)) inRounds.add(each.row);
    return !inRounds.has(each.row);
  });
}

/** A process that ended before the deciding one started becomes history, or goes altogether if it did much. */
function withoutEndedProcesses(steps: readonly CaseStep[], { reads, last }: Fault): CaseStep[] {
  const used = new Set([...reads, last].map((each) => each?.process));
  const starts = steps.filter(is("start"));
  const first = starts.find(({ process }) => used.has(process)) ?? starts.at(-1);
  // A launch that was tried again has the same name.
  const begin = first ? steps.indexOf(starts.findLast(({ process }) => process === first.process) ?? first) : 0;
  const earlier = steps.slice(0, begin);
  const lasts = (name: string | undefined) =>
    steps.slice(begin).some((each) => each.process === name && "process" in each.step);
  const isIdle = (name: string | undefined) =>
    !lasts(name) && earlier.some((each) => each.process === name && each.isEarlier);
  const ends = earlier.filter(is("ended"));
  const gone = new Set([...ends, ...starts.filter(({ process }) => isIdle(process))].map(({ process }) => process));
  const isGone = (each: CaseStep, index: number) =>
    index < begin && !is("run", "link")(each) && (gone.has(each.process) || (each.isEarlier === true && gone.size > 0));
  const theirs = steps.filter(isGone);
  const areKept =
    theirs.filter(isAction).length <= MAX_STEPS_OF_ENDED_PROCESSES &&
    !theirs.some(({ isEarlier, process }) => isEarlier || used.has(process));
  return steps.flatMap((each, index) =>
    !isGone(each, index) ? each : areKept ? { ...each, isHistory: true, isEarlier: true } : [],
  );
}

/** Leaves out the frames that the check is not about, and the forwarding that only they needed. */
function aboutSubject(steps: readonly CaseStep[], { subject }: Fault, isShort: boolean): readonly CaseStep[] {
  if (!subject) return steps;
  const end = steps.indexOf(subject.capture);
  const begin = steps.findLastIndex((each, index) => index < end && is("listen")(each));
  const framesIn = (part: readonly CaseStep[]) => part.filter(is("send")).flatMap(({ step }) => step.frames);
  const [earlier, sent] = [framesIn(steps.slice(0, begin)), framesIn(steps.slice(begin, end))];
  const blocks = new Set(
    sent.flatMap((frame, index) => (subject.frames.includes(frame) ? Math.floor(index / NEIGHBOURS) : [])),
  );
  const isNear = (_: unknown, index: number) =>
    sent.length <= 2 * NEIGHBOURS || blocks.has(Math.floor(index / NEIGHBOURS));
  const kept = new Set<object>(isShort && sent.length > FEW ? subject.frames : sent.filter(isNear));
  if (earlier.length <= (isShort ? FEW : 2 * NEIGHBOURS)) for (const frame of earlier) kept.add(frame);

  const result: CaseStep[] = [];
  let hasSkipped = false;
  for (const each of steps) {
    if (is("send")(each)) {
      const frames = each.step.frames.filter((frame) => kept.has(frame));
      hasSkipped ||= frames.length < each.step.frames.length;
      if (frames.length > 0) result.push({ ...each, step: { ...each.step, frames } });
      continue;
    }
    if (isShort && hasSkipped) dropReplacedSwitch(result, each);
    result.push(each);
    if (hasSkipped) dropIdleForwarding(result);
  }
  return result;
}

/** Removes the last command if `next` turns the same switch. */
function dropReplacedSwitch(steps: CaseStep[], next: CaseStep): void {
  const last = steps.findLast((each) => isAction(each) && !is("wait")(each));
  const [a, b] = [last, next].map(
    (each) =>
      each &&
      is("command")(each) &&
      / (?:on|off)\b/.test(each.step.text) &&
      each.step.text.replace(/ (?:on|off)\b/, ""),
  );
  if (last && a && a === b) steps.splice(steps.indexOf(last), 1);
}

/** Removes a capture with nothing in it, or a `start` and `stop` with no frame to forward, from the end of the steps. */
function dropIdleForwarding(steps: CaseStep[]): void {
  const last = steps.at(-1)!;
  if (!is("captured")(last) && !isCommand(last, /^stop$/)) return;
  const actions = steps.filter((each) => isAction(each) && !is("wait")(each));
  const [third, second] = [actions.at(-3), actions.at(-2)];
  const remove = (...some: (CaseStep | undefined)[]) =>
    some.forEach((each) => each && steps.splice(steps.indexOf(each), 1));
  if (is("captured")(last) && second && is("listen")(second)) remove(second, last);
  else if (is("captured")(last) && third && is("listen")(third) && isCommand(second, /^start$/)) remove(third, last);
  else if (isCommand(last, /^stop$/) && isCommand(second, /^start$/) && !(third && is("send")(third)))
    remove(second, last);
}
