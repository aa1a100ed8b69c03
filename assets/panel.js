// A panel shows one view: its options, its progress and its report.
"use strict";

(() => {
  const { el } = pp;
  const COMPILING =
    "Compiling the solver for this model. The very first time this takes up to a minute; after that it is kept.";
  const LEADING = ["overview", "compare"];
  const COMPACT = ["diagram", "threshold"];
  const compiling = new Set();

  const cell = (entry, index) => {
    const { text, mark, link } = typeof entry === "string" ? { text: entry } : entry;
    const content = link ? el("a", { href: pp.page.root + link }, text) : pp.typeset(text);
    return el(index ? "td" : "th", { class: mark || null, scope: !index && "row" }, content);
  };
  const table = ({ title, header, rows }) => {
    const head = el(
      "tr",
      {},
      header.map((name) => (name ? el("th", { scope: "col" }, name) : el("td"))),
    );
    const body = el(
      "table",
      {},
      el("thead", {}, head),
      el(
        "tbody",
        {},
        rows.map((row) => el("tr", {}, row.map(cell))),
      ),
    );
    return el(
      "div",
      { class: "card" },
      el("h2", {}, title),
      el("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": title }, body),
    );
  };
  const card = ({ symbol, value, relation, limit, side, meaning }) =>
    el(
      "div",
      { class: "card indicator", title: meaning },
      el(
        "div",
        {},
        el("b", {}, pp.typeset(`${symbol} ${relation ? "=" : "is"} ${value}`)),
        " ",
        el("span", { class: "limit" }, pp.typeset(`${relation} ${limit}`)),
      ),
      el("div", { class: "side-of" }, relation ? `${{ "<": "▼", ">": "▲", "=": "●" }[relation]} ${side}` : side),
      el("div", { class: "hint" }, pp.typeset(meaning)),
    );

  pp.Panel = class {
    constructor(element, chosen) {
      const { view, title, about } = element.dataset;
      Object.assign(this, {
        element,
        view,
        title,
        chosen,
        defaults: {},
        unsaved: {},
        figures: new Map(),
        leads: LEADING.includes(view),
      });
      this.form = new pp.Form(el("div", { class: "options" }), this);
      this.bar = el("progress", { max: 1, "aria-label": `Progress of ${title}` });
      this.status = el(
        "div",
        { class: "status", hidden: true },
        this.bar,
        (this.stateText = el("span")),
        pp.button("Cancel", () => this.cancel()),
      );
      this.headline = this.leads ? document.getElementById("verdict") : el("p", { class: "headline", role: "status" });
      this.notes = this.leads ? document.getElementById("notes") : el("div", { class: "notes" });
      [this.buttons, this.plots, this.tables] = ["buttons", "plots", "tables"].map((name) =>
        el("div", { class: name }),
      );
      this.tools = el("div", { class: "tools" }, this.form.element, this.buttons);
      const compact = COMPACT.includes(view);
      const intro = !this.leads && view !== "gallery" && el("p", { class: "intro" }, about);
      const words = this.leads ? [] : [this.headline, this.notes];
      element.classList.toggle("compact", compact);
      element.replaceChildren(
        ...(compact
          ? [this.plots, this.tools, ...words, intro]
          : [intro, this.tools, this.status, ...words, this.plots, this.tables]
        ).filter(Boolean),
      );
    }

    get visible() {
      return this.element.offsetParent !== null;
    }

    get([name]) {
      return this.chosen[name] ?? this.defaults[name];
    }

    set(field, value) {
      if (field.paths[0][0] !== "starts") this.resetZoom();
      this.choose(field.paths[0][0], value === "" ? undefined : value);
    }

    choose(name, value) {
      if (value === undefined) delete this.chosen[name];
      else this.chosen[name] = value;
      if (this.view === "fit" && name !== "log") this.unsaved.run = false;
      pp.page.remember();
      this.refresh();
    }

    resetZoom() {
      delete this.chosen.zoom;
      for (const figure of this.figures.values()) figure.zoom = {};
    }

    describe(fields) {
      this.defaults = Object.fromEntries(fields.map((field) => [field.paths[0][0], field.default]));
      this.form.draw(fields);
    }

    request(quick) {
      const options = { ...this.defaults, ...this.chosen, ...this.unsaved, ...(quick && this.leads && { quick }) };
      return { action: "view", view: this.view, document: pp.page.document, options };
    }

    /** Ask until the answer is that of the newest state. Safe to call at any rate. */
    async refresh() {
      this.stale = this.leads || this.visible;
      if (this.busy) return;
      this.busy = true;
      try {
        while (this.stale) {
          this.stale = this.cancelled = false;
          if (JSON.stringify(this.request(false)) !== this.answered) await this.fetch(true);
        }
      } finally {
        this.busy = false;
        this.showProgress(null);
        if (this.leads) pp.page.follow(false); // also when the last move changed nothing, and so was not asked
      }
    }

    async fetch(quick) {
      let asked;
      let answer;
      this.answered = null;
      do {
        answer = await pp.ask(this.view, () => ((asked = JSON.stringify(this.request(false))), this.request(quick)));
        if (this.cancelled) return;
        this.showProgress(answer);
        if (answer.report) this.show(answer.report);
      } while (answer.state === "working" && !this.stale && (this.leads || this.visible));
      if (answer.state === "working") return this.stale || this.stop();
      this.conclude(answer, JSON.parse(asked).document);
      await pp.afterFrame();
      if (this.leads) pp.page.follow(this.stale);
      if (!answer.report?.provisional) return void (this.answered = asked);
      // The quick look found no attractor. Look properly once the user pauses.
      for (let waited = 0; waited < 200 && !this.stale; waited += 10) await pp.pause(10);
      if (!this.stale) await this.fetch(false);
    }

    stop() {
      pp.ask("cancel", () => ({ action: "cancel", view: this.view }));
    }

    cancel() {
      [this.cancelled, this.answered] = [true, JSON.stringify(this.request(false))];
      this.stop();
      this.showProgress(null);
      this.headline.replaceChildren(
        "Cancelled. ",
        pp.button("Start again", () => ((this.answered = null), this.refresh())),
      );
    }

    showProgress(answer) {
      const working = answer?.state === "working";
      compiling[working && answer.waiting === "compiler" ? "add" : "delete"](this.view);
      pp.say("compiler", compiling.size ? COMPILING : "");
      this.status.hidden = !working || this.leads || this.view === "gallery";
      this.element.classList.toggle("working", working);
      if (!working) return;
      if (answer.share) this.bar.value = answer.share;
      else this.bar.removeAttribute("value");
      this.stateText.textContent = answer.waiting === "turn" ? "Waiting for other work to finish…" : "Computing…";
    }

    conclude(answer, asked) {
      const failed = answer.state === "error";
      const ownFault = failed && answer.scope !== "document";
      const placed = this.form.complain(ownFault ? answer.message : "", `${this.view}/${answer.field}`);
      this.element.classList.toggle("outdated", failed);
      if (this.leads) pp.page.validated(failed && !ownFault ? answer : null, asked);
      if (!ownFault) return;
      this.notes.replaceChildren(...(placed ? [] : [el("p", { class: "note problem" }, answer.message)]));
      if (!this.leads) this.headline.textContent = "";
    }

    show(report) {
      const headline = el("p", {}, pp.typeset(report.headline));
      if (this.headline.textContent !== headline.textContent) this.headline.replaceChildren(...headline.childNodes);
      this.notes.replaceChildren(...report.notes.map((note) => el("p", { class: "note" }, pp.typeset(note))));
      if (this.leads) document.getElementById("cards").replaceChildren(...report.cards.map(card));
      if (Object.keys(report.suggests).length)
        this.headline.append(
          " ",
          pp.button("Apply", () => pp.page.apply(report.suggests), { class: "primary" }),
        );
      if (report.read.header) {
        this.read = report.read;
        this.form.show();
      }
      const still = this.view === "gallery";
      const figures = new Map(report.figures.map(({ id }) => [id, this.figures.get(id) ?? new pp.Figure(this, still)]));
      for (const [id, figure] of this.figures) if (!figures.has(id)) Plotly.purge(figure.plot);
      this.figures = figures;
      if (still)
        for (const [id, figure] of figures) document.querySelector(`[data-slot="${id}"]`).append(figure.element);
      else
        pp.arrange(
          this.plots,
          [...figures.values()].map((figure) => figure.element),
        );
      this.tables.replaceChildren(...report.tables.map(table));
      for (const figure of report.figures) figures.get(figure.id).show(figure);
    }
  };
})();
