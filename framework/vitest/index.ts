import { describe as nativeDescribe, type TestAPI } from "vitest";
import { withFaultAbort } from "./worker/case-hooks.ts";
import { type Fixtures, test as testWithFixtures } from "./worker/fixtures.ts";
import "./worker/matchers.ts";
import "./shared/meta.ts";
import { withSkipReasons } from "./worker/requirements.ts";
import { withMistakeChecks } from "./worker/suite-mistakes.ts";

/** vitest's `test`, with the testbed's fixtures and a `skipIf` that keeps its reason. */
export const test = withSkipReasons(testWithFixtures, (body) =>
  withFaultAbort(withMistakeChecks(body)),
) as unknown as TestAPI<Fixtures>;
/** vitest's `describe`, with a `skipIf` that keeps its reason. */
export const describe = withSkipReasons(nativeDescribe);
export { afterAll, afterEach, beforeAll, beforeEach, expect, type TestContext } from "vitest";
export { z } from "zod";
export { lacks } from "./worker/requirements.ts";
export { scaled } from "./worker/scaled.ts";
export { suiteSettings } from "./worker/settings.ts";

export { DeviceError, TestbedError } from "../support/errors.ts";
export * from "../testpmd/index.ts";
export { allowances, tolerances } from "../traffic/tolerances.ts";

export type { CryptoDevice, CryptoSampling } from "../dpdk/crypto/device.ts";
export type { CryptoOperation } from "../dpdk/crypto/operation.ts";
export type { VirtualDevice } from "../dpdk/devices.ts";
export type { ExploreOptions, Operation, SequenceContext } from "../explore/operation.ts";
export type { LoadResult } from "../load/offer.ts";
export type { Measurement } from "../results/measurement.ts";
export type { App, AppOptions } from "../run/fixtures/app.ts";
export type { Dpdk } from "../run/fixtures/dpdk.ts";
export type { Dump, Dumpcap } from "../run/fixtures/dump.ts";
export type { Capability } from "../capabilities/names.ts";
export type { Kernel } from "../run/fixtures/kernel.ts";
export type { LaunchOptions } from "../run/context/launch-devices.ts";
export type { Load } from "../run/fixtures/load.ts";
export type { Node } from "../run/fixtures/nodes.ts";
export type { Rows } from "../run/fixtures/rows.ts";
export type { Link } from "../topology/topology.ts";
export type { Capture } from "../traffic/capture.ts";
export type { Recording } from "../traffic/recording.ts";
export type { Fixtures, Links, Traffic } from "./worker/fixtures.ts";
