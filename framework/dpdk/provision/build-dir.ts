import type { Host } from "../../remote/host.ts";
import { PYTHON } from "../../remote/python.ts";
import { shell } from "../../remote/quote.ts";
import { run } from "../../remote/run.ts";
import { BuildError } from "../../support/errors.ts";
import { whyNoLibraryPath } from "../../support/library-path.ts";
import type { Scope } from "../../support/scope.ts";
import { taggedLines } from "../../support/tagged.ts";
import type { Installation } from "../installation.ts";
import { appsAmong, SANITIZER_SURVEY } from "./apps.ts";

/** Shell conditions about the build in the working directory. */
export const IS_UNMOVED = `[ "$(${PYTHON} -I -c 'import json; print(json.load(open("meson-info/meson-info.json"))["directories"]["build"])' 2>/dev/null)" -ef . ]`;
// A static build makes shared libraries too, so this checks what testpmd is linked against.
export const IS_SHARED = "ldd app/dpdk-testpmd 2>/dev/null | grep -q librte_eal";

const SURVEY = String.raw`
[ -f "$1/VERSION" ] && printf 'version %s\n' "$(head -n 1 "$1/VERSION")"
cd "$2" 2>/dev/null || exit 0
printf 'folder %s\n' "$(pwd -P)"
for app in app/dpdk-*; do [ -f "$app" ] && [ -x "$app" ] && printf 'app %s\n' "$app"; done
${IS_UNMOVED} && echo 'unmoved yes'
testpmd=app/dpdk-testpmd; ${SANITIZER_SURVEY}
${IS_SHARED} || exit 0
echo 'shared yes'
for driver in drivers/librte_*.so; do [ -f "$driver" ] && printf 'driver %s\n' "$(basename "$driver")"; done
up=$(pwd -P)/drivers
while [ "$up" != / ]; do find "$up" -prune -perm -002 2>/dev/null | sed 's/^/open /'; up=$(dirname "$up"); done
`;

/** Reads a finished meson build on the SUT. `advice` is added to the error if the build has no testpmd. */
export async function inspectBuild(
  host: Host,
  where: { readonly tree: string; readonly buildDir: string; readonly advice: string },
  { log, signal }: Scope,
): Promise<Installation> {
  const survey = await run(host, shell(SURVEY, where.tree, where.buildDir), { signal, label: "Reading DPDK's build" });
  const all = taggedLines(survey);
  const has = (key: string): boolean => all(key).length > 0;
  const [folder] = all("folder");
  const apps = appsAmong(all("app").map((app) => `${folder}/${app}`));
  if (!apps) {
    const missing = folder ? `program ${where.buildDir}/app/dpdk-testpmd` : `folder ${where.buildDir}`;
    throw new BuildError(`${host.name} has no ${missing}.\n${where.advice}`);
  }
  const fault = has("shared") && whyNoLibraryPath(`${folder}`);
  if (fault) throw new BuildError(`The shared build in ${folder} on ${host.name} cannot run: ${fault}. Move it.`);
  if (!has("unmoved")) log.info("DPDK's unit tests cannot run: this build was moved after meson configured it.");
  // EAL refuses a driver's path below a world-writable folder; it passes a bare file name to the loader unchecked.
  const drivers = has("open") || !has("driver") ? all("driver") : [`${folder}/drivers`];
  return {
    apps,
    env: has("shared") ? { LD_LIBRARY_PATH: `${folder}/lib:${folder}/drivers` } : {},
    ealArguments: drivers.flatMap((driver) => ["-d", driver]),
    version: all("version")[0]?.trim(),
    buildDir: has("unmoved") ? folder : undefined,
    ...(has("sanitized") && { isSanitized: true }),
  };
}
