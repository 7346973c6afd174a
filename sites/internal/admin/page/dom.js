// Elements are built from nodes and strings, never from markup, so what a peer wrote stays text.

/** @typedef {Node | string} Child */
/** @typedef {Record<string, string | number>} Attributes */

/**
 * @param {string} namespace
 * @returns {(tag: string, attributes?: Attributes, ...children: Child[]) => Element}
 */
const builder = (namespace) => (tag, attributes = {}, ...children) => {
  const element = document.createElementNS(namespace, tag);
  for (const [name, text] of Object.entries(attributes)) element.setAttribute(name, String(text));
  element.append(...children);
  return element;
};

export const html = builder("http://www.w3.org/1999/xhtml");
export const svg = builder("http://www.w3.org/2000/svg");

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? node.getAttribute("data-key") : null);

/**
 * Makes a parent's children like the given ones, but keeps the nodes that are there, so
 * that a refresh disturbs no selection, focus or open stack. data-key marks what may move.
 * @param {Node} parent
 * @param {Node[]} children
 */
export function patch(parent, children) {
  const wanted = new Set(children.map(keyOf));
  /** @type {Map<string | null, Node>} */
  const keyed = new Map();
  for (const old of [...parent.childNodes]) {
    if (keyOf(old) === null) continue;
    if (wanted.has(keyOf(old))) keyed.set(keyOf(old), old);
    else old.remove();
  }
  children.forEach((child, i) => {
    const here = parent.childNodes[i] ?? null;
    const old = keyOf(child) === null ? here : keyed.get(keyOf(child));
    keyed.delete(keyOf(child));
    if (old?.nodeName !== child.nodeName || keyOf(old) !== keyOf(child)) {
      parent.insertBefore(child, here);
      return;
    }
    if (old !== here) parent.insertBefore(old, here);
    update(old, child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}

/**
 * @param {Node} old
 * @param {Node} fresh
 */
function update(old, fresh) {
  if (!(old instanceof Element && fresh instanceof Element)) {
    if (old.nodeValue !== fresh.nodeValue) old.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of old.getAttributeNames()) {
    if (name !== "open" && !fresh.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  patch(old, [...fresh.childNodes]);
}
