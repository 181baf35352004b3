import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ProgressLine } from "../../../framework/vitest/reporter/progress-line.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

test("in a pipe, a long step gets ever fewer lines, each with how far it is", () => {
  const lines: string[] = [];
  const progress = new ProgressLine((text) => (lines.push(text), progress.beforeOutput("\n")));
  progress.beginStep("r", "Building DPDK");

  for (let second = 1; second <= 720; second++) {
    progress.advanceStep("r", `step ${second}`);
    vi.advanceTimersByTime(1000);
  }

  expect(lines.map((line) => line.split(" ")[0])).toEqual(["0:15", "0:30", "1:00", "2:00", "4:00", "8:00", "12:00"]);
  expect(lines[1]).toBe("0:30 [r] step 30");
});

test("on a terminal, one line shows the steps of all test runs, and leaves a prompt alone", () => {
  const write = vi.fn<(text: string) => boolean>();
  const progress = new ProgressLine(() => expect.unreachable(), { write, columns: 40 });
  progress.beginStep("a", "Booting");
  progress.beginStep("b", "Fetching packages");

  vi.advanceTimersByTime(2000);
  expect(write).toHaveBeenLastCalledWith("\u001B[2K\u001B[G0:02 [a] Booting | 0:02 [b] Fetching pa");

  progress.beforeOutput("testpmd> ");
  vi.advanceTimersByTime(2000);
  expect(write).toHaveBeenLastCalledWith("\u001B[2K\u001B[G");
});
