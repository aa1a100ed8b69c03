// Everything that enters or leaves the page: downloads, uploads, links and the scenarios kept in the browser.
"use strict";

(() => {
  const { el, button } = pp;
  const MAX_FILE_BYTES = 5e6;
  const TYPES = {
    png: "image/png",
    svg: "image/svg+xml",
    pdf: "application/pdf",
    csv: "text/csv",
    html: "text/html",
    json: "application/json",
  };
  let queue = Promise.resolve();

  /** Resolves to the answer, or to nothing after showing what went wrong. */
  const askForFile = (request) => {
    const fixed = structuredClone(request);
    pp.closeMenus(null);
    pp.say("files", "Working…");
    queue = queue.then(async () => {
      const answer = await pp.askUntilDone("files", fixed);
      pp.say("files", answer.message, { problem: true });
      return answer.state === "done" ? answer : undefined;
    });
    return queue;
  };

  /** The clipboard needs a secure page and the user's leave, so the text is shown as a fall-back. */
  const copy = async (text, what) => {
    try {
      await navigator.clipboard.writeText(text);
      pp.say("files", `${what} is on the clipboard.`, { seconds: 3 });
    } catch {
      const area = el("textarea", { readonly: true, rows: 14, "aria-label": what }, text);
      const dialog = el(
        "dialog",
        { onclose: () => dialog.remove() },
        el("p", {}, `${what}, to copy:`),
        area,
        button("Close", () => dialog.close()),
      );
      document.body.append(dialog);
      dialog.showModal();
      area.select();
    }
  };

  pp.exportFile = async (request) => {
    const answer = await askForFile({ ...request, action: "export", document: pp.page.good });
    if (answer?.text) return copy(answer.text, "The Python code");
    if (!answer) return;
    const bytes = Uint8Array.from(atob(answer.content), (letter) => letter.charCodeAt(0));
    const href = URL.createObjectURL(new Blob([bytes], { type: TYPES[request.kind] ?? "application/octet-stream" }));
    el("a", { href, download: answer.name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  };

  const contentOf = async (file) => {
    if (file?.size > MAX_FILE_BYTES)
      pp.say("files", "The file is larger than the limit of 5 MB: use a smaller one.", { problem: true });
    return !file || file.size > MAX_FILE_BYTES ? null : pp.toBase64(new Uint8Array(await file.arrayBuffer()));
  };

  const open = async (file) => {
    const content = await contentOf(file);
    const answer = content !== null && (await askForFile({ action: "open", content }));
    if (answer) location.assign(pp.page.root + answer.link);
  };

  pp.takeCounts = async (file) => {
    const [content, panel] = [await contentOf(file), pp.page.panels.get("fit")];
    if (content === null) return;
    for (const name of ["time", "pest", "enemy"]) delete panel.chosen[name];
    Object.assign(panel.unsaved, { data: content, run: false });
    pp.session.set("counts", content);
    pp.page.openTab("fit");
  };

  pp.prepareCounts = (panel) => {
    Object.assign(panel.unsaved, { data: pp.session.get("counts"), run: false });
    const fit = () => {
      panel.unsaved.run = true;
      panel.refresh();
    };
    panel.buttons.append(button("Fit", fit, { class: "primary" }));
  };

  pp.addToComparison = async () => {
    const answer = await askForFile({ action: "join", document: pp.page.good, content: pp.local.get("comparison") });
    if (!answer) return;
    pp.local.set("comparison", answer.document);
    location.assign(pp.page.root + answer.link);
  };

  const keptMenu = () => {
    const list = el("div", { class: "kept" });
    const read = () => (Array.isArray(pp.local.get("kept")) ? pp.local.get("kept") : []);
    const write = (entries) => {
      if (!pp.local.set("kept", entries))
        pp.say("files", "This browser's storage is off or full: save a file instead.", { problem: true });
      draw();
    };
    const without = (name) => read().filter((entry) => entry.name !== name);
    const line = ({ name, link }) => {
      const forget = (event) => (event.stopPropagation(), write(without(name)));
      return el(
        "div",
        {},
        el("a", { href: pp.page.root + link }, name),
        button("×", forget, { "aria-label": `Forget ${name}` }),
      );
    };
    const draw = () =>
      list.replaceChildren(
        ...(read().length ? read().map(line) : [el("p", { class: "hint" }, "Nothing is kept in this browser yet.")]),
      );
    const name = el("input", {
      type: "text",
      maxlength: 80,
      required: true,
      placeholder: "Name",
      "aria-label": "Name to keep it under",
    });
    const keep = (event) => {
      event.preventDefault();
      if (pp.page.kind === "model") pp.page.document.name = pp.page.good.name = name.value;
      write([...without(name.value), { name: name.value, link: pp.page.link() }]);
      pp.page.remember();
    };
    const menu = pp.menu("Kept", pp.page.form && el("form", { onsubmit: keep }, name, el("button", {}, "Keep")), list);
    menu.addEventListener("toggle", draw);
    return menu;
  };

  const saveMenu = () => {
    const shown = () =>
      [...pp.page.panels.values()].filter(
        (panel) => panel.visible || panel.leads || panel.element.classList.contains("compact"),
      );
    const options = () => Object.fromEntries(shown().map((panel) => [panel.view, panel.request(false).options]));
    const save = (text, kind) =>
      button(text, () => pp.exportFile({ kind, options: kind === "html" ? options() : {} }), { "data-kind": kind });
    const link = button(
      "Copy link",
      () => (pp.closeMenus(null), copy(location.origin + pp.page.root + pp.page.link(), "The link")),
    );
    return pp.menu(
      "Save",
      link,
      save("Parameters as TOML", "toml"),
      save("Parameters as JSON", "json"),
      save("Report as HTML", "html"),
    );
  };

  pp.addActions = () => {
    const chooser = el("input", {
      type: "file",
      id: "open-file",
      accept: ".toml,.json",
      hidden: true,
      onchange: () => open(chooser.files[0]).then(() => (chooser.value = "")),
    });
    const switchTheme = () => {
      const theme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
      pp.local.set("theme", theme);
      pp.setTheme(theme);
    };
    const theme = button("◐", switchTheme, {
      "aria-label": "Switch between the light and dark theme",
      title: "Light or dark",
    });
    const opener = button("Open", () => chooser.click(), {
      title: "Open a saved scenario or comparison. You can also drop it on the page.",
    });
    document
      .getElementById("actions")
      .append(...[chooser, opener, pp.page.form && saveMenu(), keptMenu(), theme].filter(Boolean));
    document.addEventListener(
      "dragover",
      (event) => event.dataTransfer.types.includes("Files") && event.preventDefault(),
    );
    document.addEventListener("drop", (event) => {
      const [file] = event.dataTransfer.files;
      if (!file) return;
      event.preventDefault();
      (pp.page.kind === "model" && /\.(csv|tsv|txt|xlsx?)$/i.test(file.name) ? pp.takeCounts : open)(file);
    });
  };
})();
