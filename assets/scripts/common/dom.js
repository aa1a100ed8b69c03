// Building elements. Strings become text nodes, so nothing that a user typed is ever read as markup.

/** @typedef {Node | string | null | undefined | false} Child */
/** @typedef {Record<string, string | number | boolean | null | undefined | ((event: any) => unknown)>} Attributes */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes A function is a listener: `onclick` is one for "click".
 * @param {(Child | Child[])[]} children
 */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  // Or Back would put back ticks and choices by their order, and the page would know nothing of them.
  if (["input", "select", "textarea"].includes(tag)) element.setAttribute("autocomplete", "off");
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value !== null && value !== undefined) element.setAttribute(name, String(value));
  }
  for (const child of children.flat()) if (child) element.append(child);
  return element;
}

/** @type {(text: string, onclick: (event: MouseEvent) => unknown, attributes?: Attributes) => HTMLButtonElement} */
export const button = (text, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, text);

/**
 * For a button that removes something. The second click of a double click would land on what has moved up.
 * @type {(act: (event: MouseEvent) => unknown) => (event: MouseEvent) => unknown}
 */
export const firstClickOnly = (act) => (event) => event.detail > 1 || act(event);

/** A part of the frame that Dash has drawn. @param {string} id */
export function part(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`The page has no #${id}.`);
  return element;
}

/** @type {(title: string, ...children: (Child | Child[])[]) => HTMLDetailsElement} */
export const menu = (title, ...children) =>
  el("details", { class: "menu" }, el("summary", {}, title), el("div", { class: "menu-list" }, ...children));

/** @param {Node | null} except */
export function closeMenus(except = null) {
  for (const open of document.querySelectorAll(".menu[open]")) {
    if (!open.contains(except)) open.removeAttribute("open");
  }
}

export function closeMenusWhenLeft() {
  document.addEventListener("click", (event) => closeMenus(/** @type {Node} */ (event.target)));
  document.addEventListener("keydown", (event) => {
    if (event.key !== "Escape") return;
    document.activeElement?.closest(".menu")?.querySelector("summary")?.focus();
    closeMenus();
  });
}

/**
 * Put these children in this order, moving as few as possible so that the focus stays where it is.
 * @param {Element} parent
 * @param {Element[]} children
 */
export function arrange(parent, children) {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
}

/**
 * Make the children like these, keeping the nodes that differ at most in their text: a new element costs the browser
 * far more than a new text.
 * @param {Node} parent
 * @param {Node[]} children
 */
function reword(parent, children) {
  for (const spare of [...parent.childNodes].slice(children.length)) spare.remove();
  children.forEach((child, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.appendChild(child);
    else if (old.isEqualNode(child)) return;
    else if (old instanceof Text && child instanceof Text) old.data = child.data;
    else if (old.cloneNode().isEqualNode(child.cloneNode())) reword(old, [...child.childNodes]);
    else old.replaceWith(child);
  });
}

/** @type {WeakMap<Element, string>} */
const filledFrom = new WeakMap();

/** It is noted as shown. @type {(element: Element, content: unknown) => boolean} */
function isNew(element, content) {
  const old = filledFrom.get(element);
  filledFrom.set(element, JSON.stringify(content));
  return filledFrom.get(element) !== old;
}

/**
 * Fill an element anew only if what it shows has changed, which spares the browser a layout.
 * @template Content
 * @param {Element} element
 * @param {Content} content
 * @param {(content: Content) => (Node | string)[]} build
 */
export function fill(element, content, build) {
  if (isNew(element, content)) element.replaceChildren(...build(content));
}

/**
 * As `fill`, for what changes with each move of a drag and has no listeners.
 * @template Content
 * @param {Element} element
 * @param {Content} content
 * @param {(content: Content) => Node[]} build
 */
export function refill(element, content, build) {
  if (isNew(element, content)) reword(element, build(content));
}
