import type { BuildConfig } from "../../config/model.ts";
import { findInstalled } from "../../dpdk/installed.ts";
import type { Host } from "../../remote/host.ts";
import { shell } from "../../remote/quote.ts";
import { run as runOn } from "../../remote/run.ts";
import type { Scope } from "../../support/scope.ts";
import type { Examination } from "./diagnosis.ts";

// Arguments: the tree or tarball, and the build folder if the tree must hold one.
const FIND_SOURCE = `
case $1 in "~" | "~/"*) source=$HOME\${1#"~"};; *) source=$1;; esac
[ -e "$source" ] || { printf '%s\\n' "$source"; exit; }
[ -n "$2" ] || exit 0
case $2 in /*) build=$2;; *) build=$source/$2;; esac
[ -x "$build/app/dpdk-testpmd" ] || printf '%s\\n' "$build/app/dpdk-testpmd"`;

export async function missingPrograms(host: Host, names: readonly string[], { signal }: Scope): Promise<string[]> {
  const script = `for name; do command -v -- "$name" >/dev/null || printf '%s\\n' "$name"; done`;
  const text = await runOn(host, shell(script, ...new Set(names)), { signal, label: "Looking for programs" });
  return text.split("\n").filter(Boolean);
}

/** Looks for the run's DPDK, and neither fetches nor builds it. */
export async function examineDpdk(host: Host, { run, diagnosis }: Examination, scope: Scope): Promise<void> {
  const isLab = run.sut.place.kind === "namespace";
  if (run.dpdk.build) {
    const lacking = (isLab || run.dpdk.build.source.remote) && (await missingSource(host, run.dpdk.build, scope));
    if (lacking) diagnosis.fault(`${host.name} has no ${lacking}. Check dpdk_location and precompiled_build_dir.`);
    return;
  }
  const drivers = isLab ? run.links.map(({ sut }) => sut.dpdkDriver ?? "net_af_packet") : [];
  const installed = await findInstalled(host, [...new Set(drivers)], scope.signal);
  if ("apps" in installed) {
    diagnosis.notes.push(`DPDK on ${host.name}: ${installed.apps.testpmd}`);
  } else if (isLab && (await missingPrograms(host, ["apt-get"], scope)).length === 0) {
    diagnosis.notes.push("No dpdk-testpmd is installed, so a run uses a cached copy, which it first fetches with apt.");
  } else {
    diagnosis.fault(`${host.name} has no dpdk-testpmd on its PATH, and dpdk.build names none.\n${installed.advice}`);
  }
}

async function missingSource(host: Host, { source, recipe }: BuildConfig, { signal }: Scope): Promise<string> {
  const buildDir = source.kind === "tree" && recipe.kind === "precompiled" ? recipe.buildDir : "";
  return (await runOn(host, shell(FIND_SOURCE, source.path, buildDir), { signal, label: "Looking for DPDK" })).trim();
}
