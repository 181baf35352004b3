import { orRefusal, RefusedError } from "vitest-dpdk";

/** The words with which testpmd or the driver refuses an operation. Any other error is the testbed's, and is thrown. */
export async function refusalOf(operation: Promise<unknown>): Promise<string> {
  const outcome = await orRefusal(operation);
  return outcome instanceof RefusedError ? outcome.reply : "(accepted)";
}

/** The refusal, if the driver answers that it has no such operation. Any other refusal is a failure, and is thrown. */
export async function unsupported(operation: Promise<unknown>): Promise<string | undefined> {
  const outcome = await orRefusal(operation);
  if (!(outcome instanceof RefusedError)) return undefined;
  if (!outcome.isUnsupported) throw outcome;
  return outcome.message.replaceAll(/\s+/g, " ");
}
