import { shortCommit } from "../../support/dpdk-source.ts";
import { ConfigError } from "../../support/errors.ts";
import type { Log } from "../../support/log.ts";
import { seconds } from "../../support/wait.ts";
import { counted } from "../print.ts";
import type { Outcome } from "./outcomes.ts";
import { describeRegression, failuresAtBadEnd, judgeCommit, type Regression, regressionsSince } from "./regression.ts";
import type { Clone } from "./repository.ts";

interface Search {
  readonly clone: Clone;
  readonly good: string;
  readonly bad: string;
  readonly rowText: string | undefined;
  /** Builds and tests the commit that the clone has checked out. */
  readonly test: (commit: string) => Promise<Outcome[]>;
  readonly log: Log;
}

const REGRESSIONS_SHOWN = 3;

/** Checks both ends, then bisects. Returns the first bad commit, or several if skipped commits hide which it is. */
export async function findFirstBad(search: Search): Promise<readonly string[]> {
  const { clone, good, bad, test, log } = search;
  const range = await clone.range(bad, good);
  if (range.length === 0) {
    throw new ConfigError(
      `The good commit, ${shortCommit(good)}, must be older than the bad one, ${shortCommit(bad)}.`,
    );
  }
  log.info(`Bisecting ${counted(range, "commit")}, in about ${Math.ceil(Math.log2(range.length)) + 2} builds.`);
  const regressions = await compareEnds(search);
  let { suspects, next } = await clone.start(good, bad);
  while (next !== undefined) {
    log.info(`${suspects.length} left: ${await clone.title(next)}`);
    const startMs = performance.now();
    const { mark, why } = judgeCommit(regressions, await test(next));
    log.info(`  ${mark} (${seconds(performance.now() - startMs)})${why ? `: ${why}` : ""}`);
    ({ suspects, next } = await clone.mark(next, mark));
  }
  return suspects;
}

async function compareEnds({ clone, good, bad, rowText, test, log }: Search): Promise<Regression[]> {
  async function testEnd<T>(end: "good" | "bad", commit: string, check: (outcomes: Outcome[]) => T): Promise<T> {
    log.info(`The ${end} end: ${await clone.title(commit)}`);
    const startMs = performance.now();
    await clone.checkOut(commit);
    const result = check(await test(commit));
    log.info(`  ${end} (${seconds(performance.now() - startMs)})`);
    return result;
  }
  const failures = await testEnd("bad", bad, (outcomes) => failuresAtBadEnd(outcomes, rowText));
  const regressions = await testEnd("good", good, (outcomes) => regressionsSince(outcomes, failures));
  const [more, ignored] = [regressions.length - REGRESSIONS_SHOWN, failures.length - regressions.length];
  log.info("A commit is bad if any of these fails:");
  for (const each of regressions.slice(0, REGRESSIONS_SHOWN)) log.info(`  ${describeRegression(each)}`);
  if (more > 0) log.info(`  and ${more} more`);
  if (ignored > 0) log.info(`Ignoring ${ignored} more that the good end does not pass either.`);
  return regressions;
}
