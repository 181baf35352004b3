/** The tree or tarball that a tested DPDK comes from. */
export interface DpdkSource {
  /** That of its VERSION file. */
  readonly version?: string;
  /** Both are set for a tree in git. A tree is dirty if a tracked file differs from the commit. */
  readonly commit?: string;
  readonly isDirty?: boolean;
  /** The build is older than the source: ninja has work to do, or testpmd reports another version. */
  readonly isStale: boolean;
}

const COMMIT_DIGITS = 12;

export const shortCommit = (commit: string): string => commit.slice(0, COMMIT_DIGITS);

/** Such as `commit 496159613ffc-dirty, stale build`. Undefined if there is nothing to say. */
export function sourceText({ commit, isDirty, isStale }: Partial<DpdkSource> = {}): string | undefined {
  const parts = [commit && `commit ${shortCommit(commit)}${isDirty ? "-dirty" : ""}`, isStale && "stale build"];
  return parts.filter(Boolean).join(", ") || undefined;
}
