// The page's state: its document (a scenario or a comparison), the views' options and the open tab.
// The address always holds all three.
"use strict";

(() => {
  const MOST_PINS = 3;
  const STARTS_AFRESH = ["preset", "reset", "copy", "example", "ecology", "control", "remove", "remove-rule"];

  class Page {
    constructor(boot) {
      Object.assign(this, {
        kind: boot.page,
        root: boot.root,
        route: boot.route,
        ranges: {},
        remembered: {},
        described: {},
        version: 0,
        followedAt: 0,
        turn: 0,
      });
      const chosen = (view) => (boot.chosen?.[view]?.constructor === Object ? boot.chosen[view] : {});
      const panels = [...document.querySelectorAll(".panel")].map(
        (element) => new pp.Panel(element, chosen(element.dataset.view)),
      );
      this.panels = new Map(panels.map((panel) => [panel.view, panel]));
      const side = document.getElementById("form");
      this.form = side && new pp.Form(side, this);
      this.edits = Promise.resolve();
      this.remember = pp.debounce(() => this.good && history.replaceState(null, "", this.root + this.link()), 120, 600);
    }

    begin(boot) {
      this.adopt(boot.form, true);
      if (this.kind === "model") {
        this.addPins();
        pp.prepareCounts(this.panels.get("fit"));
        this.addTabs(boot.tab);
      }
      this.refresh(true);
    }

    link() {
      const chosen = [...this.panels]
        .filter(([, panel]) => Object.keys(panel.chosen).length)
        .map(([view, panel]) => [view, panel.chosen]);
      const query = new URLSearchParams({ s: pp.pack(this.good) });
      if (this.tab && this.tab !== "overview") query.set("tab", this.tab);
      if (chosen.length) query.set("o", pp.pack(Object.fromEntries(chosen)));
      return `${this.route}?${query}`;
    }

    adopt(form, afresh) {
      [this.document, this.good, this.ranges] = [
        form.document ?? null,
        structuredClone(form.document),
        form.ranges ?? {},
      ];
      this.form?.draw(form.fields, afresh);
      for (const [view, fields] of Object.entries(form.options)) this.panels.get(view).describe(fields);
      if (form.equations && this.equations && form.equations !== this.equations) {
        // A Markdown component does not typeset again when only its formulas change, so each text gets a new one.
        const props = { id: `typeset-${this.version}`, children: form.equations, mathjax: true };
        window.dash_clientside.set_props("equations", {
          children: [{ namespace: "dash_core_components", type: "Markdown", props }],
        });
      }
      this.equations = form.equations;
    }

    refresh(now) {
      for (const panel of this.panels.values()) if (panel.leads || now) panel.refresh();
    }

    /** The other panels start when the leading one has been painted, and during a drag only now and then, in turns. */
    follow(dragging) {
      if (dragging && performance.now() - this.followedAt < 600) return;
      this.followedAt = performance.now();
      const others = [...this.panels.values()].filter((panel) => !panel.leads && panel.visible);
      for (const panel of dragging ? [others[this.turn++ % others.length]] : others) panel?.refresh();
    }

    get(path) {
      return path.reduce((part, step) => part?.[step], this.document);
    }

    set(field, value) {
      for (const path of field.paths) this.get(path.slice(0, -1))[path.at(-1)] = value;
      this.lastChanged = field.key;
      this.changed();
    }

    changed() {
      this.version += 1;
      if (this.kind === "model") this.panels.get("fit").unsaved.run = false;
      this.refresh(false);
    }

    /** Set values by name, as a click in a plot or "Apply" does. */
    apply(values) {
      for (const [name, value] of Object.entries(values)) {
        const widget = this.form.widgets.get(name);
        widget?.set(widget.field.step === 1 ? Math.round(value) : value);
      }
    }

    /** The leading panel has heard whether the document that it sent is valid. */
    validated(error, sent) {
      const placed = this.form.complain(error?.message ?? "", error?.field, this.lastChanged);
      pp.say("document", error && !placed ? error.message : "", { problem: true });
      document.getElementById("summary").classList.toggle("outdated", Boolean(error));
      if (error) return;
      this.good = sent;
      if (this.kind === "compare" && this.version) pp.local.set("comparison", sent);
      this.remember();
    }

    /** A name that leaves the formulas while they are typed comes back with its value and its description. */
    rememberParameters() {
      for (const [name, entry] of Object.entries(this.document.parameters ?? {})) {
        delete this.described[name];
        if (typeof entry === "number") this.remembered[name] = entry;
        else if (typeof entry?.value === "number") this.described[name] = entry;
      }
    }

    /** Change the document's structure. Edits go one at a time, each on the result of the last. */
    edit(field, value) {
      this.edits = this.edits.then(async () => {
        this.rememberParameters();
        let answer;
        for (let version = -1; version !== this.version;) {
          version = this.version;
          answer = await pp.askUntilDone("form", {
            action: "form",
            document: this.document,
            edit: { ...field.edit, value, described: this.described },
            remembered: this.remembered,
          });
        }
        const widget = this.form.widgets.get(field.key);
        widget?.complain(answer.message ?? "");
        if (answer.state === "error") return widget?.show();
        const afresh = STARTS_AFRESH.includes(field.edit.do);
        for (const panel of this.panels.values()) this.forgetOptions(panel, answer, afresh);
        this.adopt(answer, afresh);
        this.changed();
        this.follow(false);
      });
    }

    /** Options that name a parameter or a variable go when it does. Pins stay, to compare across presets. */
    forgetOptions(panel, form, afresh) {
      const names = (parameters) => JSON.stringify(Object.keys(parameters ?? {}));
      if (names(form.document.start) !== names(this.document.start))
        for (const name of ["across", "up", "show"]) delete panel.chosen[name];
      if (!afresh && names(form.document.parameters) === names(this.document.parameters)) return;
      panel.resetZoom();
      for (const name of ["vary", "x", "y", "of", "noise", "free", "level", ...(afresh ? ["log"] : [])])
        delete panel.chosen[name];
    }

    addPins() {
      const panel = this.panels.get("overview");
      const pins = () => (Array.isArray(panel.chosen.pins) ? panel.chosen.pins : []);
      const setPins = (list) => {
        clear.hidden = !list.length;
        panel.choose("pins", list.length ? list : undefined);
      };
      const pin = pp.button("Pin", () => setPins([...pins(), this.good].slice(-MOST_PINS)), {
        title: "Keep these curves as a ghost while you slide on",
      });
      const clear = pp.button("Unpin", () => setPins([]), { hidden: !pins().length });
      panel.buttons.append(
        pin,
        clear,
        pp.button("Add to comparison", () => pp.addToComparison()),
      );
    }

    addTabs(first) {
      const tabs = [...document.querySelectorAll("[role=tab]")];
      for (const [index, tab] of tabs.entries()) {
        tab.addEventListener("click", () => this.openTab(tab.dataset.tab));
        tab.addEventListener("keydown", (event) => {
          const next = { ArrowRight: index + 1, ArrowLeft: index - 1, Home: 0, End: -1 }[event.key];
          if (next === undefined) return;
          event.preventDefault();
          tabs.at(next % tabs.length).focus();
          tabs.at(next % tabs.length).click();
        });
      }
      this.openTab(tabs.some((tab) => tab.dataset.tab === first) ? first : "overview");
    }

    openTab(name) {
      this.tab = name;
      for (const tab of document.querySelectorAll("[role=tab]")) {
        const open = tab.dataset.tab === name;
        tab.setAttribute("aria-selected", String(open));
        tab.tabIndex = open ? 0 : -1;
        // On a phone the row scrolls sideways. scrollIntoView would move the page as well.
        if (open) tab.closest("#tabs").scrollLeft += tab.getBoundingClientRect().left - innerWidth / 3;
        document.getElementById(`pane-${tab.dataset.tab}`).classList.toggle("open", open);
      }
      if (name === "optimise") this.form.widgets.get("prices/").element.firstChild.open = true;
      this.remember();
      this.refresh(true);
    }
  }

  const start = async (boot) => {
    if (pp.page !== undefined) return;
    pp.page = null;
    while (!document.getElementById("actions")) await pp.pause(10);
    if (boot.moved) return location.replace(boot.root + boot.moved);
    pp.subscripted = boot.subscripted;
    pp.page = new Page(boot);
    pp.page.begin(boot);
    pp.addActions();
    pp.say("link", boot.problem, { problem: true });
  };

  window.dash_clientside = { ...window.dash_clientside, pestpulse: { start: (boot) => void start(boot) } };
})();
