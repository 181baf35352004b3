import { RefusedError } from "vitest-dpdk";

/** The words with which testpmd or the driver refuses an operation. Any other error is the testbed's, and is thrown. */
export async function refusalOf(operation: Promise<unknown>): Promise<string> {
  try {
    await operation;
    return "(accepted)";
  } catch (error) {
    if (error instanceof RefusedError) return error.reply;
    throw error;
  }
}

/** The refusal, if the driver answers that it has no such operation. Any other refusal is a failure, and is thrown. */
export async function unsupported(operation: Promise<unknown>): Promise<string | undefined> {
  try {
    await operation;
    return undefined;
  } catch (error) {
    if (error instanceof RefusedError && error.isUnsupported) return error.message.replaceAll(/\s+/g, " ");
    throw error;
  }
}
