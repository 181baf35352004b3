import { onTestFinished } from "vitest";
import { Cleanup } from "../../framework/support/cleanup.ts";
import { silentLog } from "../../framework/support/log.ts";

/** A scope that ends with the test, unless `end` is called sooner. `said` gathers what the user would be told. */
export function testScope(signal = new AbortController().signal) {
  const cleanup = new Cleanup();
  const said: string[] = [];
  const tell = (text: string) => void said.push(text);
  const end = () => cleanup[Symbol.asyncDispose]();
  onTestFinished(end);
  return { cleanup, log: { ...silentLog, info: tell, warn: tell }, signal, said, end };
}
