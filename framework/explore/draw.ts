import type { Random } from "../packet/index.ts";
import { type Choice, SIDES, type Step } from "./operation.ts";

/** The percentages that a phase chooses from: of the operations that it uses, and of its steps that are checks. */
const OPERATION_SHARES = [50, 100, 100];
const CHECK_SHARES = [0, 0, 8, 25];
/** The percentage of a sequence's steps that are on the ingress port. */
const INGRESS_SHARES = [100, 100, 100, 75, 25, 0];
const MIN_PHASE_STEPS = 4;
/** A step is drawn up to this many times, until it makes a triple that has not run. */
const TRIES_FOR_NEW_ORDER = 3;
const TRIES_FOR_ALLOWED_STEP = 50;

/** Which operations have run directly after which. Its size depends only on the number of operations. */
export class Coverage {
  readonly #pairs = new Set<string>();
  readonly #triples = new Set<string>();
  readonly #operationCount: number;

  constructor(operations: readonly Choice[]) {
    this.#operationCount = operations.length;
  }

  add(steps: readonly Step[]): void {
    for (let end = 2; end <= steps.length; end++) {
      this.#pairs.add(orderOf(steps.slice(end - 2, end)));
      if (end > 2) this.#triples.add(orderOf(steps.slice(end - 3, end)));
    }
  }

  hasTriple(steps: readonly Step[]): boolean {
    return this.#triples.has(orderOf(steps));
  }

  toString(): string {
    const count = this.#operationCount;
    return `${this.#pairs.size} of ${count ** 2} pairs and ${this.#triples.size} of ${count ** 3} triples of operations`;
  }
}

const orderOf = (steps: readonly Step[]): string => steps.map(({ operation }) => operation.name).join("\n");

/** A part of a sequence. It ends with the checks. */
export interface Phase {
  /** The operation that puts the device into the phase's state. */
  readonly opening?: Choice;
  /** The operations that would end that state. */
  readonly without?: readonly Choice[];
  readonly maxSteps: number;
}

export const PLAIN_PHASE: Phase = { maxSteps: 30 };

interface DrawOptions {
  readonly phases?: readonly Phase[];
  readonly operations: readonly Choice[];
  readonly length: number;
  readonly coverage: Coverage;
  readonly isAllowed: (steps: readonly Step[]) => boolean;
}

/**
 * Draws a sequence by swarm testing: each phase leaves out some operations. So those that a fault needs often come
 * without one between them that would undo it.
 */
export function drawSequence(random: Random, options: DrawOptions): Step[] {
  const { operations, phases = [PLAIN_PHASE], length, coverage, isAllowed } = options;
  const isWithin = (percent: number): boolean => random.integer(1, 100) <= percent;
  const checks = operations.filter(({ isCheck }) => isCheck);
  const changes = operations.filter(({ isCheck }) => !isCheck);
  const ingressShare = random.pick(INGRESS_SHARES);

  function stepOf(operation: Choice): Step {
    const { values, perPort } = operation;
    const value = typeof values === "function" ? values(random) : values && random.pick(values);
    return { operation, value, side: perPort ? SIDES[Number(!isWithin(ingressShare))] : undefined };
  }

  const ending = checks.map(stepOf);
  const steps: Step[] = [];

  /** Returns false if it finds no step that is allowed. */
  function addOneOf(choices: readonly Choice[]): boolean {
    for (let tries = 1; choices.length > 0 && tries <= TRIES_FOR_ALLOWED_STEP; tries++) {
      const step = stepOf(pickByWeight(random, choices));
      const isOld = tries < TRIES_FOR_NEW_ORDER && coverage.hasTriple([...steps.slice(-2), step]);
      if (!isOld && isAllowed([...steps, step, ...ending])) return (steps.push(step), true);
    }
    return false;
  }

  for (let phasesLeft = length; steps.length < length && phasesLeft > 0; phasesLeft--) {
    const { opening, without = [], maxSteps } = random.pick(phases);
    const [ownChanges = [], ownChecks = []] = [changes, checks].map((all) =>
      all.filter((each) => !without.includes(each)),
    );
    const subset = random.sample(ownChanges, Math.ceil((ownChanges.length * random.pick(OPERATION_SHARES)) / 100));
    const checkShare = ownChecks.length > 0 ? random.pick(CHECK_SHARES) : 0;
    if (opening && operations.includes(opening)) addOneOf([opening]);
    const end = Math.min(steps.length + random.integer(MIN_PHASE_STEPS, maxSteps), length);
    while (steps.length < end && addOneOf(isWithin(checkShare) ? ownChecks : subset));
    if (steps.length < length) addOneOf(checks);
  }
  return [...steps, ...ending];
}

function pickByWeight(random: Random, operations: readonly Choice[]): Choice {
  const total = operations.reduce((sum, { weight = 1 }) => sum + weight, 0);
  let left = (total * random.integer(0, 2 ** 32 - 1)) / 2 ** 32;
  return operations.find(({ weight = 1 }) => (left -= weight) < 0) ?? random.pick(operations);
}
