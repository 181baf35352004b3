export const printJson = (outcome: object): void => console.log(JSON.stringify(outcome, undefined, 2));

export function printWarnings(warnings: readonly string[]): void {
  for (const warning of warnings) console.error(`warning: ${warning}`);
}

export const counted = ({ length }: readonly unknown[], noun: string): string =>
  `${length} ${noun}${length === 1 ? "" : "s"}`;

export const indented = (text: string, by: string): string => text.replace(/^(?=.)/gm, by);
