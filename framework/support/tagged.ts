/** Reads what a script prints as `tag value` lines. The function returned gives one tag's values, less empty ones. */
export function taggedLines(text: string): (tag: string) => string[] {
  const lines = text.split("\n");
  return (tag) => lines.flatMap((line) => (line.startsWith(`${tag} `) && line.slice(tag.length + 1)) || []);
}
