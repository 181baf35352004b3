/** An entry of known_issues.yaml. */
export interface KnownIssue {
  readonly suite: string;
  readonly case: string;
  readonly driver?: string;
  readonly dpdkVersion?: string;
  readonly message: string;
  readonly reason: string;
  readonly link: string;
}
