// Draws the fields that pages/forms.py describes. A form reads and writes through its `owner`:
// get(path), set(field, value) and edit(field, value).
"use strict";

(() => {
  const { el } = pp;
  const brief = (value) =>
    typeof value === "number" && value && Math.abs(value) < 1e-4 ? value.toExponential() : String(value ?? "");
  // A huge number stays text: JSON would spell 1e20 out as an integer that 64 bits cannot hold.
  const plainNumber = (text) =>
    /^\s*[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?\s*$/i.test(text) && Math.abs(text) < 2 ** 53 ? Number(text) : text;
  const box = (label, onchange) =>
    el("input", {
      type: "text",
      class: "box",
      "aria-label": label,
      autocomplete: "off",
      spellcheck: "false",
      onchange,
    });
  const labelled = (field, control) => el("label", {}, el("span", { class: "label" }, field.label), control);
  const fill = (select, choices, value) => {
    const wanted = JSON.stringify(choices);
    if (select.dataset.choices !== wanted)
      select.replaceChildren(...choices.map(([name, text]) => el("option", { value: name }, text)));
    select.dataset.choices = wanted;
    select.value = value;
  };
  const splitRange = (text) => /^([^=]*)=([^:]*):([^:]*)/.exec(text ?? "")?.slice(1) ?? ["", "", ""];
  const usualRange = (name) => `${name}=${(pp.page.ranges[name] ?? [0, 1]).join(":")}`;

  /** Two boxes for the ends of "name=low:high". */
  const rangeBoxes = (label, changed) => {
    const boxes = ["from", "to"].map((end) => box(`${label}, ${end}`, changed));
    const show = (text) =>
      splitRange(text)
        .slice(1)
        .forEach((end, i) => (boxes[i].value = end));
    return {
      nodes: [boxes[0], el("span", { class: "label" }, "to"), boxes[1]],
      show,
      read: (name) => `${name}=${boxes[0].value}:${boxes[1].value}`,
    };
  };

  /** One line for each choice, from `line(name, label)`; `read` collects what the lines give. */
  const listOf = (w, line) => {
    const list = el("div", { class: "choices" });
    let lines = [];
    let drawn = "";
    const changed = () => w.set(lines.map((one) => one.read()).filter((entry) => entry !== null));
    const show = (value) => {
      if (drawn !== JSON.stringify(w.field.choices))
        lines = w.field.choices.map(([name, label]) => line(name, label, changed));
      drawn = JSON.stringify(w.field.choices);
      pp.arrange(
        list,
        lines.map((one) => one.node),
      );
      lines.forEach((one) => one.show(Array.isArray(value) ? value.map(String) : []));
    };
    return [el("fieldset", {}, el("legend", { class: "label" }, w.field.label), list), show];
  };
  const symbolOf = (label) => el("span", {}, pp.typeset(label.split(" (")[0]));
  const tickable = (label, tick, ...more) =>
    el("div", { class: "choice" }, el("label", { title: label }, tick, symbolOf(label)), ...more);

  // Each takes the widget and returns [element, function that shows a value].
  const KINDS = {
    slider(w) {
      const name = `${w.field.symbol} ${w.field.label}`.trim();
      const exact = box(`${name}, exact value`, () => w.set(plainNumber(exact.value)));
      const range = el("input", { type: "range", role: "slider", "aria-label": name });
      const { log } = w.field;
      let { low, high } = w.field;
      const move = () => w.set(log ? Number((10 ** range.value).toPrecision(3)) : Number(range.value));
      // A start that follows a formula leaves it through an edit, which waits for the end of the drag.
      range.addEventListener("input", () => w.field.edit || move());
      range.addEventListener("change", () => w.field.edit && move());
      const [symbol, meaning] = [el("b"), el("span")];
      const show = (value) => {
        exact.value = brief(value);
        symbol.replaceChildren(...pp.typeset(w.field.symbol));
        meaning.textContent = w.field.label;
        const number = w.field.at ?? Number(String(value).replace(",", "."));
        if (!isFinite(number)) return;
        // The range grows to take in a typed value. It never shrinks under the user's hand.
        if (Math.abs(number) <= 1e12 && (number > 0 || (!log && (low < 0 || number === 0))))
          [low, high] = [Math.min(low, number), Math.max(high, number)];
        const step = log ? 0.005 : (w.field.step ?? 10 ** Math.floor(Math.log10((high - low) / 100)));
        const ends = log ? [Math.log10(low), Math.log10(high)] : [low, high];
        const [min, max] = ends.map((end, i) =>
          Number(((i ? Math.floor : Math.ceil)(end / step + (i ? 1e-9 : -1e-9)) * step).toPrecision(12)),
        );
        Object.assign(range, { min, max, step });
        if (document.activeElement !== range || !log) range.value = log ? Math.log10(Math.max(number, 1e-300)) : number;
        range.setAttribute("aria-valuetext", exact.value);
      };
      const title = el("span", { class: "label" }, symbol, " ", meaning);
      return [el("div", {}, title, exact, range), show];
    },
    box(w) {
      const input = box(w.field.label, () => w.set(plainNumber(input.value)));
      return [labelled(w.field, input), (value) => (input.value = brief(value ?? w.field.absent))];
    },
    text(w) {
      const input = el(w.field.formula ? "textarea" : "input", {
        class: w.field.formula && "formula",
        rows: 1,
        placeholder: w.field.placeholder || null,
        spellcheck: "false",
        autocomplete: "off",
      });
      input.addEventListener(
        "input",
        pp.debounce(() => w.set(input.value), 350),
      );
      input.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
      return [
        labelled(w.field, input),
        (value) => document.activeElement === input || w.message.textContent || (input.value = value),
      ];
    },
    flag(w) {
      const input = el("input", { type: "checkbox", onchange: () => w.set(input.checked) });
      return [el("label", {}, input, el("span", {}, w.field.label)), (value) => (input.checked = Boolean(value))];
    },
    select(w) {
      const select = el("select", { onchange: () => w.set(select.value) });
      return [labelled(w.field, select), (value) => fill(select, w.field.choices, value)];
    },
    column(w) {
      const select = el("select", { onchange: () => w.set(select.value) });
      const show = (value) => {
        const { header = [], columns = {} } = w.form.owner.read ?? {};
        const role = w.field.paths[0][0];
        const guess = !value && columns[role] ? ` (${columns[role].join(", ") || "none"})` : "";
        fill(
          select,
          [
            ["", `guess${guess}`],
            ...header.map((name) => [name, name]),
            ...(role === "enemy" ? [["none", "none"]] : []),
          ],
          value ?? "",
        );
      };
      return [labelled(w.field, select), show];
    },
    file(w) {
      const input = el("input", {
        type: "file",
        accept: ".csv,.tsv,.txt,.xlsx",
        onchange: () => pp.takeCounts(input.files[0]),
      });
      return [labelled(w.field, input), () => {}];
    },
    button(w) {
      const button = pp.button("", () => w.set(null));
      return [button, () => Object.assign(button, { textContent: w.field.label, disabled: Boolean(w.field.disabled) })];
    },
    axis(w) {
      const select = el("select", { onchange: () => w.set(usualRange(select.value)) });
      const ends = rangeBoxes(w.field.label, () => w.set(ends.read(select.value)));
      const show = (value) => {
        fill(select, w.field.choices, splitRange(value)[0]);
        ends.show(value);
      };
      return [el("div", {}, labelled(w.field, select), ends.nodes), show];
    },
    axes: (w) =>
      listOf(w, (name, label, changed) => {
        const tick = el("input", { type: "checkbox", onchange: changed });
        const ends = rangeBoxes(label, changed);
        const boxes = el("span", {}, ends.nodes);
        const show = (value) => {
          const own = value.find((text) => splitRange(text)[0] === name);
          [tick.checked, boxes.hidden] = [Boolean(own), !own];
          ends.show(own ?? usualRange(name));
        };
        return { node: tickable(label, tick, boxes), show, read: () => (tick.checked ? ends.read(name) : null) };
      }),
    names: (w) =>
      listOf(w, (name, label, changed) => {
        const tick = el("input", { type: "checkbox", onchange: changed });
        return {
          node: tickable(label, tick),
          show: (value) => (tick.checked = value.includes(name)),
          read: () => (tick.checked ? name : null),
        };
      }),
    sizes: (w) =>
      listOf(w, (name, label, changed) => {
        const size = box(`Noise on ${label}`, changed);
        const show = (value) => (size.value = value.find((text) => text.startsWith(`${name}=`))?.split("=")[1] ?? "0");
        return {
          node: el("label", { class: "choice", title: label }, symbolOf(label), " ±", size),
          show,
          read: () => `${name}=${size.value || 0}`,
        };
      }),
    row: (w) => [(w.inside = el("div", { class: w.field.boxed && "boxed" })), () => {}],
    group(w) {
      const title = el("summary");
      w.inside = el("div");
      const details = el(
        "details",
        { open: w.field.open },
        title,
        w.field.hint && el("p", { class: "hint" }, w.field.hint),
        w.inside,
      );
      const show = () => {
        title.textContent = w.field.label;
        details.classList.toggle("coloured", Boolean(w.field.colour));
        details.style.borderLeftColor = w.field.colour ?? "";
      };
      return [details, show];
    },
  };

  class Widget {
    constructor(form, field) {
      Object.assign(this, { form, field, message: el("p", { class: "message", role: "alert" }) });
      const [node, show] = KINDS[field.kind](this);
      this.draw = show;
      this.element = el("div", { class: `field ${field.kind}`, "data-key": field.key }, node, this.message);
    }

    show() {
      this.draw(this.field.paths ? this.form.owner.get(this.field.paths[0]) : this.field.value);
    }

    set(value) {
      if (this.field.edit) return this.form.owner.edit(this.field, value);
      this.form.owner.set(this.field, value);
      this.show();
    }

    complain(text) {
      if (this.message.textContent === text) return;
      this.message.textContent = text;
      this.element.classList.toggle("invalid", Boolean(text));
      this.element.querySelector("input, textarea, select")?.setAttribute("aria-invalid", String(Boolean(text)));
      for (let fold = this.element.closest("details"); text && fold; fold = fold.parentElement.closest("details"))
        fold.open = true;
    }
  }

  pp.Form = class {
    constructor(element, owner) {
      Object.assign(this, { element, owner, widgets: new Map() });
    }

    /** Widgets that stay are reused, with their focus and their text. `afresh` also resets the sliders' ranges. */
    draw(fields, afresh = false) {
      const old = this.widgets;
      this.widgets = new Map();
      const place = (parent, listed) => {
        const elements = listed.map((field) => {
          const known = old.get(field.key);
          const same =
            known?.field.kind === field.kind &&
            known.field.log === field.log &&
            !(afresh && ["slider", "text"].includes(field.kind));
          const widget = same ? Object.assign(known, { field }) : new Widget(this, field);
          this.widgets.set(field.key, widget);
          if (field.fields) place(widget.inside, field.fields);
          widget.show();
          return widget.element;
        });
        pp.arrange(parent, elements);
      };
      place(this.element, fields);
    }

    show() {
      for (const widget of this.widgets.values()) widget.show();
    }

    /** Put a message beside the first of these fields that exists, and clear the other values' messages. */
    complain(text, ...keys) {
      const target = keys.map((key) => this.widgets.get(key)).find((widget) => widget?.field.paths);
      for (const widget of this.widgets.values())
        if (widget.field.paths) widget.complain(widget === target ? text : "");
      return Boolean(target);
    }
  };
})();
