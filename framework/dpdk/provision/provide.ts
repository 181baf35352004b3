import type { DpdkConfig } from "../../config/model.ts";
import { ConfigError, TestbedError } from "../../support/errors.ts";
import type { Scope } from "../../support/scope.ts";
import type { Installation } from "../installation.ts";
import { provideBuild } from "./build.ts";
import { CRYPTO_DRIVERS, fetchDpdk } from "./fetched.ts";
import { findInstalled, noTestpmd } from "./installed.ts";
import type { DpdkRequest } from "./request.ts";

/** Finds, fetches or builds the DPDK that a test run asks for. */
export async function provideDpdk(request: DpdkRequest, scope: Scope): Promise<Installation> {
  const { host, config, mayFetch, drivers = [] } = request;
  if (config.build) {
    // Where the files are shared, a local source is on the SUT already.
    const source = { ...config.build.source, remote: config.build.source.remote || mayFetch };
    const built = await provideBuild({ ...config.build, source }, request, scope);
    if (!config.build.sanitize || built.isSanitized) return built;
    throw new ConfigError(
      `The test run asks for sanitizers, but ${built.apps.testpmd} on ${host.name} was built with none.\n` +
        "Build it with -Db_sanitize=address,undefined, or let this run compile DPDK with no b_sanitize among its options.",
    );
  }
  const installed = await findInstalled(host, drivers, scope.signal);
  if ("apps" in installed) return installed;
  const { lackedDrivers, advice } = installed;
  if (!mayFetch) throw new TestbedError(lackedDrivers ? `${lackedDrivers}\n${advice}` : noTestpmd(host, advice));
  if (lackedDrivers) scope.log.info(`${lackedDrivers} This test run uses a fetched copy of DPDK instead.\n${advice}`);
  return fetchDpdk(scope, [...drivers, ...(request.hasCrypto ? CRYPTO_DRIVERS : [])]);
}

/** The programs that the SUT needs to build or copy this DPDK, and to run its apps. */
export function toolsFor({ build }: DpdkConfig): string[] {
  if (!build) return ["stdbuf"];
  const { source, recipe } = build;
  const tools = ["stdbuf", "python3"];
  if (recipe.kind === "precompiled") return source.remote && source.kind === "tree" ? tools : [...tools, "tar"];
  const wrapper = recipe.compilerWrapper?.trim().split(/\s+/)[0];
  return [...tools, "tar", "meson", "ninja", recipe.compiler, ...(wrapper ? [wrapper] : [])];
}
