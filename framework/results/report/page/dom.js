/** Makes an element. Strings become text nodes, which is the only way that text enters the page. */
export const element = (tag, properties, ...children) => make("1999/xhtml", tag, properties, children);
/** The same for SVG. */
export const shape = (tag, properties, ...children) => make("2000/svg", tag, properties, children);
/** Makes one element around each item. */
export const elements = (tag, items) => items.map((item) => element(tag, {}, item));

function make(namespace, tag, properties = {}, children) {
  const [name, ...classes] = tag.split(".");
  const node = document.createElementNS(`http://www.w3.org/${namespace}`, name);
  node.classList.add(...classes);
  for (const [key, value] of Object.entries(properties)) {
    if (key.startsWith("on")) node.addEventListener(key.slice(2), value);
    else if (value !== undefined) node.setAttribute(key, value);
  }
  return fill(node, ...children);
}

/** Replaces an element's children. Lists are flattened, and false or absent ones left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter((child) => child || child === 0));
  return node;
}

export const tableHead = (headings) => element("thead", {}, element("tr", {}, elements("th", headings)));

export function grid(className, headings, rows) {
  const body = rows.map((cells) => element("tr", {}, elements("td", cells)));
  return element(`table.${className}`, {}, headings && tableHead(headings), element("tbody", {}, body));
}

/** A part of a pane, with buttons beside its heading. */
export const section = (title, buttons, ...content) =>
  element("section", {}, element("div.heading", {}, element("h3", {}, title), buttons), content);

/** A disclosure whose content is made when it is first opened. */
export function disclosure(summary, content) {
  const node = element("details", {}, element("summary", {}, summary));
  node.addEventListener("toggle", async () => node.append(await content()), { once: true });
  return node;
}

export async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export const plural = (total, noun) => `${total} ${noun}${total === 1 ? "" : "s"}`;

export function duration(ms) {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1)} s`;
  const seconds = Math.round(ms / 1000);
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes} min ${seconds % 60} s` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Links only http and https addresses, because `javascript:` is a valid URL too. */
export const webLink = (url) => (/^https?:\/\//i.test(url) ? element("a", { href: url, rel: "noreferrer" }, url) : url);
