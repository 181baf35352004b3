// ninja in the user's own build folder.
import type { Host } from "../../remote/host.ts";
import { quote, shell } from "../../remote/quote.ts";
import { attempt } from "../../remote/run.ts";
import type { Scope } from "../../support/scope.ts";
import { IS_UNMOVED, IS_SHARED } from "./build-dir.ts";
import { runStep } from "./compile.ts";

// The user may have built only some targets, so ninja gets the apps that exist. A shared build loads its drivers at
// run time, and so needs all targets. A build that was moved still refers to its old tree.
const NINJA = `cd "$1" && [ -f build.ninja ] && ${IS_UNMOVED} || exit 0
shift
if ! ${IS_SHARED}; then
  set -- "$@" app/dpdk-testpmd
  for app in app/dpdk-*; do [ -f "$app" ] && [ -x "$app" ] && grep -q "^build $app:" build.ninja && set -- "$@" "$app"; done
fi
exec ninja "$@"`;

/** Returns whether the source has changed since the build. False if ninja cannot tell. */
export async function warnIfStale(host: Host, buildDir: string, { log, signal }: Scope): Promise<boolean> {
  const options = { signal, env: { NINJA_STATUS: "[%f/%t] " }, label: "Checking that DPDK's build is up to date" };
  const { stdout } = await attempt(host, shell(NINJA, buildDir, "-n"), options);
  const isStale = /^\[\d+\/\d+\] /m.test(stdout);
  if (isStale) log.warn(`The build is stale: its source has changed. Update it with: ninja -C ${quote(buildDir)}`);
  return isStale;
}

export function updateBuild(host: Host, buildDir: string, timeoutMs: number, scope: Scope): Promise<void> {
  return runStep(host, { label: "ninja", argv: shell(NINJA, buildDir), cwd: "/", buildDir, timeoutMs }, scope);
}
