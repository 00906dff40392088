// Edit, Run and Verify. This file keeps the edits and shows results; pages/session.py does the
// running, in a worker or in a kernel. Nothing more is fetched until the reader asks.
(() => {
  "use strict";

  const RUN = new URL("run/", document.currentScript.src);
  const { page, units, proofs, runnable } = JSON.parse(document.getElementById("op-page").textContent);
  const timings = performance.getEntriesByType("navigation")[0]?.serverTiming ?? [];
  const served = timings.some(({ name }) => name === "optionpapers-kernel");

  function make(tag, properties = {}, ...children) {
    const node = Object.assign(document.createElement(tag), properties);
    node.append(...children);
    return node;
  }
  const button = (text, onclick) => make("button", { type: "button", onclick }, text);
  const panel = make("div", { className: "op-panel" });
  document.querySelector("article h1").after(panel);
  if (location.protocol === "file:" || !runnable) {
    const how = runnable ? "run " : "install Node.js, and then run ";
    panel.append(make("p", {}, `To edit and run the cells, ${how}`, make("code", {}, "optionpapers serve"), "."));
    return;
  }

  // An edit is filed under the text that it replaces, so it outlives changes elsewhere in the book.
  const shelf = (name) => `optionpapers:${RUN.pathname}:${name}`;
  const unsaved = {};
  function stored(name) {
    try {
      return unsaved[name] ?? JSON.parse(localStorage.getItem(shelf(name))) ?? {};
    } catch {
      return {};
    }
  }
  function store(name, edits) {
    try {
      localStorage.setItem(shelf(name), JSON.stringify(edits));
    } catch {
      unsaved[name] = edits;
      say("This browser keeps no data for the page, so your edits will not survive a reload.");
    }
  }
  const keysOf = (sources) =>
    sources.map((text, at) => `${sources.slice(0, at).filter((other) => other === text).length}:${text}`);
  const keys = keysOf(units.map((unit) => unit.source));
  const earlier = [...new Set(units.flatMap((unit) => unit.loads))];

  const namesSet = (text) => (text.match(/^\s*(?:[\w, ()]+=(?!=)|def \w+|(?:from|import) .*)/gm) ?? []).join(" ").split(/\W+/);
  const newNames = (at, text) => namesSet(text).filter((name) => !namesSet(units[at].source ?? "").includes(name));

  // The reader's edits on which a unit rests, as text. It is empty if the book's output holds.
  function basis(unit) {
    const cells = [...unit.needs, unit.number];
    const edits = stored(page);
    // An edit may also set a name that the unit reads; and an edited cell may read from any above it.
    const isEdited = cells.some((at) => keys[at] in edits);
    const own = keys
      .slice(0, unit.number + 1)
      .map((key, at) => key in edits && (isEdited || newNames(at, edits[key]).some((name) => unit.reads.includes(name))) && edits[key]);
    const loaded = cells.flatMap((at) => units[at].loads).map(stored);
    const changed = own.some((text) => text !== false) || loaded.some((other) => Object.keys(other).length);
    return changed ? JSON.stringify([own, loaded]) : "";
  }

  const status = make("div", { className: "op-status" });
  status.setAttribute("role", "status");
  const stop = Object.assign(button("Stop", halt), { hidden: true });
  const verify = button("Verify this page", () => request(null));
  const resetAll = button("Reset this page", () => reset(page));
  const notices = make("div", { className: "op-notices" });
  const bar = make("div", { className: "op-bar" }, ...(proofs ? [verify] : []), stop, resetAll, status);
  panel.append(notices);
  // A child of the page's top section, so that it can stay in view while a cell far below runs.
  panel.before(bar);

  function say(html, state = "") {
    status.innerHTML = html;
    bar.dataset.state = state;
    typeset(status);
  }
  const typeset = (node) => window.MathJax?.startup?.promise.then(() => MathJax.typesetPromise([node]));
  const escaped = (text) => make("p", {}, text).innerHTML;

  function refresh() {
    const edits = stored(page);
    for (const unit of units.filter(({ node }) => node)) {
      const now = basis(unit);
      if (unit.ranOn !== now) unit.output.replaceChildren();
      const state = unit.ranOn === now ? (now ? "edited" : "rerun") : now ? "stale" : "built";
      unit.node.dataset.state = state;
      if (state === "stale" || state === "built") unit.ranOn = undefined;
      if (!unit.source) continue;
      const fixed = unit.library && !served;
      unit.reset.hidden = !(keys[unit.number] in edits);
      unit.note.textContent = {
        built: fixed ? "Needs the library: runs under optionpapers serve" : "",
        rerun: "Ran on your machine",
        edited: "Your result, from your edit",
        stale: fixed ? "Rests on your edit: runs under optionpapers serve" : "Changed by your edit: run it",
      }[state];
    }
    resetAll.hidden = !Object.keys(edits).length;
    const lost = Object.keys(edits).filter((key) => !keys.includes(key));
    notices.replaceChildren(
      ...earlier
        .filter((name) => Object.keys(stored(name)).length)
        .map((name) => make("p", {}, `This page rests on ${name}, which you have edited. `, button(`Reset ${name}`, () => reset(name)))),
      ...lost.map((key) => make("p", {}, "The book has changed a cell that you edited. Your text was:", make("pre", {}, edits[key]))),
    );
  }

  function setText(unit, text) {
    const edits = stored(page);
    if (text === unit.source) delete edits[keys[unit.number]];
    else edits[keys[unit.number]] = text;
    store(page, edits);
    if (!busy && !(page in unsaved)) say("");
    refresh();
  }

  function reset(name, only) {
    for (const unit of name === page ? units.filter((u) => u.source && (!only || u === only)) : []) {
      unit.editor?.destroy();
      unit.editor = unit.ranOn = undefined;
      unit.preview.remove();
      unit.node.classList.remove("op-editing");
      setText(unit, unit.source);
    }
    if (!only) store(name, {});
    if (!busy) say("");
    refresh();
    (only?.run ?? verify).focus();
  }

  async function openEditor(unit) {
    const { edit } = await import(new URL("editor.js", RUN));
    unit.input.closest("details")?.setAttribute("open", "");
    unit.preview.remove();
    unit.node.classList.add("op-editing");
    unit.editor ??= edit(unit.input, stored(page)[keys[unit.number]] ?? unit.source, `Code of ${unit.id}`, {
      change: (text) => setText(unit, text),
      run: () => request(unit.number),
    });
    unit.editor.focus();
  }

  let engine, busy, current, cells;

  function worker() {
    const python = new Worker(new URL("worker.js", RUN), { type: "module" });
    python.onmessage = ({ data }) => receive(data);
    python.onerror = () => receive({ crash: "Python could not be started." });
    const close = () => python.terminate();
    return { send: (message) => python.postMessage(message), stop: close, close };
  }

  async function request(cell) {
    if (busy) return;
    const mine = (busy = { bases: units.map(basis), from: document.activeElement });
    stop.hidden = false;
    say("Starting…", "busy");
    try {
      cells ??= (await (await fetch(new URL("book.json", RUN), { cache: "no-cache" })).json()).cells;
      engine ??= served ? await (await import(new URL("kernel.js", RUN))).connect(receive) : worker();
      const byNumber = (name) =>
        Object.fromEntries(keysOf(cells[name]).map((key, at) => [at, stored(name)[key]]).filter(([, text]) => text !== undefined));
      const edits = Object.fromEntries(Object.keys(cells).map((name) => [name, byNumber(name)]));
      if (busy === mine) engine.send({ page, cell, proofs, edits });
    } catch (error) {
      receive({ crash: String(error) });
    }
  }

  async function halt() {
    const mine = busy;
    if (!(await Promise.resolve(engine?.stop()).catch(() => false))) engine = undefined;
    if (busy === mine) receive({ done: "Stopped.", ok: false });
  }

  function receive(event) {
    if (event.crash) {
      engine?.close();
      engine = undefined;
      event = { done: escaped(event.crash), ok: false };
    }
    if (event.status && busy) say(escaped(event.status), "busy");
    if (event.done && busy) {
      const changed = units.some((unit, at) => basis(unit) !== busy.bases[at]);
      say(changed ? "You edited the page while it ran. Run it again." : event.done, event.ok && !changed ? "ok" : "failed");
      if (document.activeElement === stop) busy.from.focus();
      [busy, stop.hidden] = [undefined, true];
      return refresh();
    }
    const unit = (current = units[event.unit] ?? current);
    if (!unit?.node) return;
    if (event.start && busy) {
      unit.output.replaceChildren();
      unit.ranOn = busy.bases[unit.number];
      refresh();
    }
    // `data` is what the reader's own code displays in a kernel, such as a matplotlib figure.
    const { "image/png": png, "text/html": rich, "text/plain": plain } = event.data ?? {};
    const html = event.html ?? (png && `<img alt="Figure" src="data:image/png;base64,${png}">`) ?? rich;
    if (html === undefined && !plain && !event.mount) return;
    const output = make(unit.source ? "div" : "span", { innerHTML: html ?? (plain ? `<pre>${escaped(plain)}</pre>` : "") });
    unit.output.append(output);
    if (output.querySelector(".op-error")) output.closest("details")?.setAttribute("open", "");
    event.mount ? event.mount(output) : typeset(output);
  }

  units.forEach((unit, number) => {
    Object.assign(unit, { number, node: document.getElementById(unit.id) });
    unit.input = unit.node?.querySelector(".cell_input");
    if (unit.source !== null && !unit.input) unit.node = unit.source = null;
    if (!unit.node) return;
    unit.output = make(unit.source ? "div" : "span", { className: "op-output" });
    if (!unit.source) return unit.node.append(unit.output);
    const named = (control) => (control.setAttribute("aria-label", `${control.textContent} ${unit.id.replace("-", " ")}`), control);
    unit.run = named(button("Run", () => request(number)));
    unit.reset = named(button("Reset", () => reset(page, unit)));
    unit.note = make("span");
    const controls = unit.library && !served ? [] : [unit.run, named(button("Edit", () => openEditor(unit)))];
    const fold = unit.input.closest(".tag_hide-input > details");
    (fold ?? unit.input).after(make("div", { className: "op-tools" }, ...controls, unit.reset, unit.note), unit.output);
    // A saved edit shows as plain text, until the reader asks for the editor.
    const saved = stored(page)[keys[number]];
    unit.preview = make("pre", { className: "op-saved" }, saved ?? "");
    if (saved !== undefined) {
      unit.input.append(unit.preview);
      unit.node.classList.add("op-editing");
      unit.input.closest("details")?.setAttribute("open", "");
    }
    if (controls.length) unit.input.ondblclick = () => unit.editor ?? openEditor(unit);
  });
  addEventListener("storage", refresh);
  refresh();
})();
