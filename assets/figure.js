// One plot in its card: painting, the legend, the user's zoom, clicks and the export menu.
"use strict";

(() => {
  const { el } = pp;
  const CONFIG = {
    displayModeBar: false,
    doubleClick: false,
    showTips: false,
    typesetMath: false,
    showAxisRangeEntryBoxes: false,
  };
  const GLYPHS = {
    circle: "●",
    "circle-open": "○",
    diamond: "◆",
    star: "★",
    "triangle-up": "▲",
    "triangle-down": "▼",
    x: "✖",
    patch: "■",
  };
  const DOUBLE_CLICK = 280;

  const legendKey = ({ name, colour, look }) => {
    const sample = el("i", { class: GLYPHS[look] ? "glyph" : look, "aria-hidden": "true" }, GLYPHS[look]);
    sample.style.color = colour;
    return el("span", {}, sample, pp.typeset(name));
  };

  pp.Figure = class {
    constructor(panel, still) {
      Object.assign(this, { panel, still, zoom: {}, title: el("h2"), hint: el("span", { class: "hint" }) });
      this.plot = el("div", { class: "plot", role: "img" });
      this.legend = el("div", { class: "legend" });
      this.unzoom = pp.button("Reset zoom", () => this.setZoom({}), { hidden: true });
      const head = el("div", { class: "head" }, this.title, this.hint, this.unzoom, this.exportMenu());
      this.element = el("div", { class: still ? "figure" : "figure card" }, !still && head, this.plot, this.legend);
      this.watchClicks();
      // The size is kept, because asking for it before each paint would make the browser lay the page out twice.
      new ResizeObserver(([{ contentRect }]) => {
        this.size = contentRect.width
          ? { width: Math.floor(contentRect.width), height: Math.floor(contentRect.height) }
          : null;
        this.paint();
      }).observe(this.plot);
    }

    exportMenu() {
      const width = el(
        "select",
        { "aria-label": "Width in print" },
        el("option", { value: "double" }, "Two columns"),
        el("option", { value: "single" }, "One column"),
      );
      const style = el(
        "select",
        { "aria-label": "Style in print" },
        el("option", { value: "colour" }, "Colour"),
        el("option", { value: "black-and-white" }, "Black and white"),
      );
      const marker = el("input", { type: "checkbox" });
      const look = () => ({ width: width.value, style: style.value, marker: marker.checked });
      const kinds = { png: "PNG", svg: "SVG", pdf: "PDF", csv: "Data as CSV", python: "Copy as Python" };
      const send = (kind) => pp.exportFile({ ...this.panel.request(false), kind, figure: this.figure.id, ...look() });
      return pp.menu(
        "Export",
        width,
        style,
        el("label", {}, marker, " Mark the present value"),
        Object.entries(kinds).map(([kind, text]) => pp.button(text, () => send(kind), { "data-kind": kind })),
      );
    }

    show(figure) {
      if (figure.axes !== this.figure?.axes) this.zoom = {};
      if (figure.tall !== this.figure?.tall) this.plot.style.setProperty("--tall", figure.tall);
      const legend = JSON.stringify(figure.legend);
      if (legend !== this.drawnLegend) this.legend.replaceChildren(...figure.legend.map(legendKey));
      if (figure.title !== this.figure?.title || figure.axes !== this.figure?.axes) {
        [this.title.textContent, this.hint.textContent, this.element.dataset.figure] = [
          figure.title,
          figure.hint,
          figure.id,
        ];
        this.plot.setAttribute("aria-label", `${figure.title}: ${figure.axes}. Export gives its data.`);
      }
      [this.figure, this.drawnLegend] = [figure, legend];
      this.paint();
    }

    paint() {
      if (!this.figure || !this.size) return;
      // Plotly writes into the layout. Its own uirevision would drop a zoom whenever the server's ranges change.
      const layout = structuredClone(this.figure.layout);
      for (const [axis, range] of Object.entries(this.zoom))
        layout[axis] &&= { ...layout[axis], range: [...range], autorange: false };
      Object.assign(layout, this.size);
      if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
      this.unzoom.hidden = !Object.keys(this.zoom).length && !this.panel.chosen.zoom;
      const first = !this.plot.on;
      Plotly.react(this.plot, this.figure.data, layout, { ...CONFIG, staticPlot: this.still });
      if (first) this.plot.on("plotly_relayout", (change) => this.zoomed(change));
      this.plot.dispatchEvent(new Event("painted", { bubbles: true }));
    }

    zoomed(change) {
      const axes = Object.keys(change)
        .filter((key) => key.includes(".range"))
        .map((key) => key.split(".")[0]);
      if (axes.length)
        this.setZoom({
          ...this.zoom,
          ...Object.fromEntries(axes.map((axis) => [axis, [...this.plot.layout[axis].range]])),
        });
    }

    setZoom(zoom) {
      this.zoom = zoom;
      if (["diagram", "continuation"].includes(this.figure.id)) {
        const across = zoom.xaxis ?? this.plot.layout.xaxis.range;
        this.panel.choose("zoom", Object.keys(zoom).length ? [...across, ...(zoom.yaxis ?? [0, 0])] : undefined);
      }
      this.paint();
    }

    watchClicks() {
      let down = null;
      let timer = null;
      this.plot.addEventListener("pointerdown", (event) => {
        if (event.button) return;
        down = event;
        // Plotly covers the page while the button is held, so the release arrives at the window.
        window.addEventListener(
          "pointerup",
          (up) => {
            if (Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 4) return;
            const second = timer !== null;
            clearTimeout(timer);
            timer = second ? null : setTimeout(() => ((timer = null), this.clicked(up)), DOUBLE_CLICK);
            if (second) this.setZoom({});
          },
          { once: true },
        );
      });
    }

    clicked(event) {
      const { left, top } = this.plot.getBoundingClientRect();
      const pixels = { x: event.clientX - left, y: event.clientY - top };
      const values = {};
      for (const [letter, name] of Object.entries(this.figure.sets)) {
        const axis = this.plot._fullLayout[`${letter}axis`];
        const inside = pixels[letter] - axis._offset;
        if (inside < 0 || inside > axis._length) return;
        const value = axis.p2d(inside);
        // As many digits as a pixel is worth.
        const digits = Math.ceil(Math.log10(Math.abs(value / (axis.p2d(inside + 1) - value)) + 1)) + 1;
        const rounded = Number(
          (this.figure.powers_of_ten ? 10 ** value : value).toPrecision(Math.min(Math.max(digits, 3), 15)),
        );
        values[name] = this.figure.signed.includes(name) || !name.startsWith("start.") ? rounded : Math.max(rounded, 0);
      }
      if (Object.keys(values).length) pp.page.apply(values);
    }
  };
})();
