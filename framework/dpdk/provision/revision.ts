import type { Host } from "../../remote/host.ts";
import { shell } from "../../remote/quote.ts";
import { attempt } from "../../remote/run.ts";
import { matchesVersion, parseVersion } from "../../support/dpdk-version.ts";
import type { Log } from "../../support/log.ts";
import { taggedLines } from "../../support/tagged.ts";
import type { Installation } from "../installation.ts";

// The first test leaves out a tree that only lies in the folder of another repository.
// Without optional locks, `git status` does not rewrite the user's index.
const SURVEY = `cd "$1" && unset $(git rev-parse --local-env-vars) && git cat-file -e HEAD:./ || exit
echo "commit $(git rev-parse HEAD)"
changes=$(GIT_OPTIONAL_LOCKS=0 git status --porcelain --untracked-files=no -- .) || exit
[ -z "$changes" ] || echo 'dirty yes'`;

/** The commit that a tree has checked out, and whether a tracked file differs from it. Undefined if git cannot tell. */
export async function readRevision(host: Host, tree: string, signal: AbortSignal) {
  const { code, stdout } = await attempt(host, shell(SURVEY, tree), { signal, label: "Reading the tree's commit" });
  const all = taggedLines(stdout);
  return code === 0 ? { commit: all("commit")[0], isDirty: all("dirty").length > 0 } : undefined;
}

/** testpmd's own version replaces the source's. If they differ, the build is stale. */
export function withReportedVersion(installation: Installation, reported: string | undefined, log: Log): Installation {
  const { source, version } = installation;
  if (reported === undefined || reported === version) return installation;
  const [built, written] = [parseVersion(reported), parseVersion(source?.version ?? "")];
  if (!source || !built || !written || matchesVersion(built, written)) return { ...installation, version: reported };
  log.warn(`The build is stale: testpmd reports DPDK ${reported}, but its source is ${source.version}.`);
  return { ...installation, version: reported, source: { ...source, isStale: true } };
}
