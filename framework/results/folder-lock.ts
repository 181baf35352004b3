import { spawnSync } from "node:child_process";
import { closeSync, existsSync, mkdirSync, openSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { removeResults } from "./write.ts";

const HELD_BY_ANOTHER = 1;
const POLL_MS = 250;

/**
 * Node has no flock(2), but a lock that a child takes on our descriptor stays ours until we close it or die. Where there
 * is no `flock`, or the file system refuses, the folder goes unlocked.
 */
function tryLock(folder: string): (() => void) | undefined {
  const descriptor = openSync(folder, "r");
  const { status } = spawnSync("flock", ["-n", "0"], { stdio: [descriptor, "ignore", "ignore"] });
  if (status !== HELD_BY_ANOTHER) return () => closeSync(descriptor);
  closeSync(descriptor);
  return undefined;
}

/** Waits until no other run is writing to an output folder, and keeps the others out. Returns what lets them in. */
export async function lockFolder(outputDir: string, onWait: () => void): Promise<() => void> {
  for (let isFirstTry = true; ; isFirstTry = false) {
    mkdirSync(outputDir, { recursive: true });
    const unlock = tryLock(outputDir);
    if (unlock) return unlock;
    if (isFirstTry) onWait();
    // A blocking flock would stop this process, signal handlers and all.
    await sleep(POLL_MS);
  }
}

/** For a run that may never get as far as its own results. Those of a run that is under way are left to it. */
export function discardEarlierResults(outputDir: string): void {
  const unlock = existsSync(outputDir) ? tryLock(outputDir) : undefined;
  try {
    if (unlock) removeResults(outputDir);
  } finally {
    unlock?.();
  }
}
