// Small helpers for the other scripts. Dash loads these files in alphabetical order.
"use strict";

const pp = (window.pestpulse = {});

/** Build an element. Strings become text nodes, so nothing that a user typed is ever read as markup. */
pp.el = (tag, attributes = {}, ...children) => {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...children.flat().filter((child) => child != null && child !== false));
  return element;
};

/** Text as nodes, with subscripts and powers of ten, as service/figures/notation.py sets it in plots. */
pp.typeset = (text) => {
  const raised = (exponent) => [...String(Number(exponent))].map((sign) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign] ?? "⁻").join("");
  const names = Object.keys(pp.subscripted).sort((one, other) => other.length - one.length);
  return text
    .replace(/(?<![\w.])(\d(?:\.\d+)?)e([-+]\d{2,3})(?!\w)/g, (_, digits, power) => `${digits}×10${raised(power)}`)
    .split(new RegExp(`(?<![\\p{L}\\p{N}_])(${names.join("|")})(?![\\p{L}\\p{N}_])`, "u"))
    .flatMap((part, index) => {
      if (index % 2 === 0) return [part];
      const [stem, subscript] = pp.subscripted[part];
      return [stem, pp.el("sub", {}, subscript)];
    });
};

pp.button = (text, onclick, attributes = {}) => pp.el("button", { type: "button", onclick, ...attributes }, text);

pp.menu = (title, ...children) =>
  pp.el("details", { class: "menu" }, pp.el("summary", {}, title), pp.el("div", { class: "menu-list" }, ...children));

pp.closeMenus = (except) => {
  for (const menu of document.querySelectorAll(".menu[open]")) if (!menu.contains(except)) menu.open = false;
};

/** Put these children in this order, moving as few as possible so that the focus stays where it is. */
pp.arrange = (parent, children) => {
  for (const child of [...parent.children]) if (!children.includes(child)) child.remove();
  children.forEach((child, index) => {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  });
};

/** Run `action` once calls have paused, and at the latest after `longest` milliseconds. */
pp.debounce = (action, pause, longest = Infinity) => {
  let timer = null;
  let first = 0;
  return () => {
    if (timer === null) first = performance.now();
    clearTimeout(timer);
    const wait = Math.min(pause, first + longest - performance.now());
    timer = setTimeout(() => {
      timer = null;
      action();
    }, wait);
  };
};

pp.pause = (milliseconds) => new Promise((done) => setTimeout(done, milliseconds));

/** Resolves once the screen is updated and waiting input is handled. A hidden tab has no frames. */
pp.afterFrame = () =>
  Promise.race([new Promise((done) => requestAnimationFrame(() => setTimeout(done))), pp.pause(200)]);

pp.toBase64 = (bytes) => {
  let binary = "";
  for (let i = 0; i < bytes.length; i += 8192) binary += String.fromCharCode(...bytes.subarray(i, i + 8192));
  return btoa(binary);
};

pp.pack = (value) =>
  pp
    .toBase64(new TextEncoder().encode(JSON.stringify(value)))
    .replaceAll("+", "-")
    .replaceAll("/", "_")
    .replaceAll("=", "");

/** The browser's storage, which may be switched off or full. `set` says whether it worked. */
pp.storage = (kind) => ({
  get(key) {
    try {
      return JSON.parse(window[kind].getItem(`pestpulse.${key}`));
    } catch {
      return null;
    }
  },
  set(key, value) {
    try {
      window[kind].setItem(`pestpulse.${key}`, JSON.stringify(value));
      return true;
    } catch {
      return false;
    }
  },
});
pp.local = pp.storage("localStorage");
pp.session = pp.storage("sessionStorage");

/** A message across the top of the page. Each topic has one; no text removes it. */
pp.say = (topic, text, { seconds = 0, problem = false } = {}) => {
  const banner = document.getElementById("banner");
  const old = banner.querySelector(`[data-topic="${topic}"]`);
  if (old && !seconds && old.firstChild.textContent === text) return;
  old?.remove();
  if (!text) return;
  const close = pp.button("×", () => line.remove(), { "aria-label": "Dismiss" });
  const line = pp.el("p", { "data-topic": topic, class: problem && "problem" }, pp.el("span", {}, text), close);
  banner.append(line);
  if (seconds) setTimeout(() => line.remove(), 1000 * seconds);
};

pp.setTheme = (theme) => {
  document.documentElement.dataset.theme =
    theme ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
};
pp.setTheme(pp.local.get("theme"));

document.addEventListener("click", (event) => pp.closeMenus(event.target));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  event.target.closest?.(".menu")?.firstChild.focus();
  pp.closeMenus(null);
});
