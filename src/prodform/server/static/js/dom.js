// Views are plain descriptions, and `render` brings the page into line with them. Elements that stay are kept, and
// so are focus and the caret. Text only ever becomes text nodes and attributes: nothing here parses markup.

const SVG = "http://www.w3.org/2000/svg";
const shown = new WeakMap();

export const byId = (id) => document.getElementById(id);

/** Describe an element. `key` tells siblings of one tag apart; null and false children leave an empty place. */
export function h(tag, props, ...children) {
  return { tag, props: props ?? {}, children: children.flat(Infinity) };
}

export function render(parent, ...views) {
  patchChildren(parent, views.flat(Infinity));
}

function patchChildren(parent, views) {
  const nodes = [...parent.childNodes];
  for (const [index, view] of views.entries()) {
    let node = nodes[index];
    if (!node || !fits(node, view)) {
      const fresh = create(parent, view);
      parent.insertBefore(fresh, node ?? null);
      node?.remove();
      node = fresh;
    }
    if (view?.tag) patch(node, view);
    else if (node.data !== textOf(view)) node.data = textOf(view);
  }
  for (const extra of nodes.slice(views.length)) extra.remove();
}

const textOf = (view) => (view === false ? "" : String(view ?? ""));

function fits(node, view) {
  if (!view?.tag) return node.nodeType === Node.TEXT_NODE;
  return shown.get(node)?.tag === view.tag && shown.get(node).props.key === view.props.key;
}

function create(parent, view) {
  if (!view?.tag) return document.createTextNode("");
  const drawn = view.tag === "svg" || parent.namespaceURI === SVG;
  return drawn ? document.createElementNS(SVG, view.tag) : document.createElement(view.tag);
}

function patch(element, view) {
  const before = shown.get(element)?.props ?? {};
  const { key: _key, value, checked, ...props } = view.props;
  shown.set(element, view);
  for (const name of Object.keys({ ...before, ...props })) {
    if (props[name] !== before[name] && !["key", "value", "checked"].includes(name)) assign(element, name, props[name]);
  }
  patchChildren(element, view.children);
  if (checked !== undefined) element.checked = checked;
  const beingTyped = element === document.activeElement && view.tag === "input";
  if (value !== undefined && !beingTyped) element.value = value;
}

function assign(element, name, value) {
  if (name.startsWith("on")) element[name] = value ?? null;
  else if (value === undefined || value === null || value === false) element.removeAttribute(name);
  else element.setAttribute(name, value === true ? "" : value);
}

/** The class names whose values are true. */
export const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");

/** A message from the analyser, with its `names` set as code. */
export const prose = (text) => text.split("`").map((part, index) => (index % 2 ? h("code", null, part) : part));
