// The browser's half of an analysis page; components/answer.py is the other.
// One question is in flight at a time, so answers cannot overtake each other and a dragged slider cannot pile them up.
(() => {
  const POLL_MS = 100;
  const SILENCE_MS = 15000;
  const HISTORY_PAUSE_MS = 500;
  const client = Math.random().toString(36).slice(2) + Date.now().toString(36);
  const setProps = (id, props) => window.dash_clientside.set_props(id, props);
  const context = () => window.dash_clientside.callback_context;
  const same = (a, b) => JSON.stringify(a ?? null) === JSON.stringify(b ?? null);
  const here = () => location.pathname + location.search;

  let page = null;
  let serial = 0;
  let seq = 0;
  let watching = [];
  let templates = {};
  let routed = null;
  let leaving = null; // the heading of the page that stays on show until the next arrives
  let timer = null;
  let lastWrite = 0;

  // For tests and assistive technology: the page is busy from an event until its last panel is drawn.
  const busy = (flag) => document.getElementById("page").setAttribute("aria-busy", flag);

  function route() {
    page = null;
    routed = here();
    leaving = document.querySelector("#page h1");
    clearTimeout(timer);
    busy(true);
    setProps("route", { data: { path: location.pathname, search: location.search, serial: ++serial } });
  }

  function go(href) {
    history[href === here() ? "replaceState" : "pushState"](null, "", href);
    route();
    window.scrollTo(0, 0);
  }

  // A run of quick changes, such as one drag of a slider, makes one step for the back button.
  function writeAddress(address) {
    if (address === here()) return;
    const quick = performance.now() - lastWrite < HISTORY_PAUSE_MS;
    history[!page.touched || quick ? "replaceState" : "pushState"](null, "", address);
    routed = here();
    if (page.touched) lastWrite = performance.now();
  }

  function send(event) {
    if (!page) return;
    const last = page.queue.at(-1);
    if (event.kind === "control" && last?.kind === "control" && last.target === event.target) page.queue.pop();
    page.queue.push(event);
    page.touched = true;
    if (!page.asked) ask();
  }

  function ask() {
    clearTimeout(timer);
    busy(true);
    const events = [...(page.asked?.events ?? []), ...page.queue.splice(0)];
    const { path, state, good, drawn } = page;
    page.asked = { seq: ++seq, client, path, state, good, drawn, watching, events };
    setProps("ask", { data: page.asked });
    timer = setTimeout(() => {
      setProps("offline", { hidden: false });
      ask();
    }, SILENCE_MS * (events.some((event) => event.kind === "upload") ? 8 : 1));
  }

  function themed(figure) {
    const scheme = document.documentElement.getAttribute("data-mantine-color-scheme");
    const copy = structuredClone(figure); // plotly writes its ranges into what it is given
    copy.layout.template = templates[scheme] ?? templates.light;
    return copy;
  }

  function apply(id, props) {
    const key = JSON.stringify(id);
    const shown = (page.shown[key] ??= {});
    const changed = {};
    for (const [name, value] of Object.entries(props)) {
      const text = JSON.stringify(value);
      // The user changes these too, so what was sent last says nothing of what is there now.
      if (shown[name] !== text || ["value", "rowData", "open"].includes(name)) changed[name] = value;
      shown[name] = text;
    }
    if (id.control && "value" in props) {
      const place = `${id.control}/${id.part}`;
      if (id.part === "input") (page.replaced[id.control] ??= []).push(page.values[place]);
      page.values[place] = props.value;
    }
    if (id.grid && props.rowData) page.rows[id.grid] = props.rowData;
    if (changed.figure) {
      page.figures[id.chart] = changed.figure;
      changed.figure = themed(changed.figure);
    }
    if (changed.rowData) changed.rowData = structuredClone(changed.rowData);
    if (Object.keys(changed).length) (id.chart || id.grid ? setDeferred : setProps)(id, changed);
  }

  // Charts and grids are built on their first update (see `deferred` in components/panels.py).
  // A chart waits until the text has been painted, since loading plotly stalls the browser for a second.
  function setDeferred(id, props) {
    const room = `${id.chart ?? id.grid}-room`;
    const owner = page;
    if (owner.built.has(room)) return setProps(id, props);
    if (owner.building[room]) return Object.assign(owner.building[room].props, props);
    const component = JSON.parse(document.getElementById(room).dataset.component);
    Object.assign(component.props, props);
    owner.building[room] = component;
    const build = () => {
      if (page !== owner) return;
      owner.built.add(room);
      setProps(room, { children: component, style: {} });
    };
    if (id.grid) build();
    else requestAnimationFrame(() => setTimeout(build));
  }

  function receive(frame) {
    if (!page?.asked || frame?.seq !== page.asked.seq) return;
    clearTimeout(timer);
    watching = frame.watching;
    if (frame.go_to) return go(frame.go_to);
    Object.assign(page, { asked: null, state: frame.state, good: frame.good, drawn: frame.drawn });
    apply("offline", { hidden: true });
    delete page.shown['"offline"'];
    // Of two updates to a component in one tick Dash redraws only what the second names, so each gets just one.
    const merged = new Map();
    for (const [id, props] of frame.updates) {
      const key = JSON.stringify(id);
      merged.set(key, [id, { ...merged.get(key)?.[1], ...props }]);
    }
    for (const [id, props] of merged.values()) apply(id, props);
    if (frame.address) writeAddress(frame.address);
    if (page.queue.length) ask();
    else if (frame.pending) timer = setTimeout(ask, POLL_MS);
    else busy(false);
  }

  // Calls `handle` for the input that fired, unless it fired only because it came into being.
  const onFired = (handle) => () => {
    const { triggered_id: id, triggered } = context();
    if (page && id && triggered.length === 1 && triggered[0].value) handle(id, triggered[0].value);
  };

  function clickCell(grid, column, index) {
    const row = page?.rows[grid]?.[index];
    if (row) send({ kind: "click", target: grid, value: { column, value: row[column], row } });
  }

  window.tailwatch = { go };
  window.dash_clientside = window.dash_clientside ?? {};
  window.dash_clientside.session = {
    start(chartTemplates) {
      templates = chartTemplates;
      document.documentElement.lang = "en";
      route();
    },
    boot([boot]) {
      if (!boot || page) return;
      const values = Object.fromEntries(boot.values.map(([id, { value }]) => [`${id.control}/${id.part}`, value]));
      page = { ...boot, values, good: null, drawn: [], queue: [], asked: null };
      Object.assign(page, { shown: {}, replaced: {}, figures: {}, rows: {}, building: {}, built: new Set() });
      ask();
    },
    frame: receive,
    controls() {
      if (!page) return;
      const fired = new Set(context().triggered.map((each) => each.prop_id));
      for (const { id, value } of context().inputs_list[0]) {
        const key = `${id.control}/${id.part}`;
        if (!fired.has(`${JSON.stringify(id, ["control", "part"])}.value`) || same(page.values[key], value)) continue;
        // A box that waits for a pause in typing also reports, late, values that were put into it and since replaced.
        if (id.part === "input" && page.replaced[id.control]?.some((old) => same(old, value))) {
          setProps(id, { value: page.values[key] });
          continue;
        }
        page.values[key] = value;
        const twin = { control: id.control, part: id.part === "slider" ? "input" : "slider" };
        if (`${twin.control}/${twin.part}` in page.values && typeof value === "number") apply(twin, { value });
        send({ kind: "control", target: id.control, value });
      }
    },
    picker: onFired((_, data) => {
      if (data !== page.state.data) send({ kind: "set", value: { data } });
    }),
    buttons() {
      const { triggered_id: id, triggered } = context();
      if (id && triggered.length === 1 && triggered[0].value) send(JSON.parse(atob(id.event)));
    },
    uploads(contents, names) {
      context().inputs_list[0].forEach(({ id, value }, index) => {
        if (!value) return;
        send({ kind: "upload", target: id.upload, value: { name: names[index], content: value } });
        setProps(id, { contents: null });
      });
    },
    charts: onFired((id, { points }) => {
      send({ kind: "click", target: id.chart, value: points[0] });
      setProps(id, { clickData: null });
    }),
    cells: onFired((id, cell) => clickCell(id.grid, cell.colId, cell.rowId)),
    edits: onFired((id, cells) => {
      for (const { colId, value, data } of cells) {
        send({ kind: "edit", target: id.grid, value: { column: colId, value, row: data } });
      }
    }),
  };

  // Once the user has touched a control, whatever it reports is their own.
  for (const gesture of ["pointerdown", "keydown", "input", "click"]) {
    document.addEventListener(gesture, ({ target }) => {
      const field = target.closest?.("[id^=field-]");
      if (field && !target.closest(".mantine-Slider-root")) delete page?.replaced[field.id.slice("field-".length)];
    }, true);
  }

  window.addEventListener("popstate", () => here() !== routed && route());

  // Links within the app change the page without loading the app again.
  document.addEventListener("click", (event) => {
    const link = event.target.closest?.("a[href]");
    if (!link || event.button || event.ctrlKey || event.metaKey || event.shiftKey || link.target === "_blank") return;
    if (link.origin !== location.origin || link.hash || /\.\w+$/.test(link.pathname)) return;
    event.preventDefault();
    event.stopPropagation();
    go(link.pathname + link.search);
  }, true);

  document.addEventListener("toggle", (event) => {
    if (event.target.id !== "method" || !page) return;
    const props = { children: page.method, mathjax: true };
    apply("method-text", { children: { namespace: "dash_core_components", type: "Markdown", props } });
  }, true);

  // Enter on a cell that cannot be edited does what a click does.
  document.addEventListener("keydown", (event) => {
    const cell = event.target;
    if (event.key !== "Enter" || !cell.matches?.(".ag-cell:not(.editable)")) return;
    clickCell(cell.closest(".panel")?.id, cell.getAttribute("col-id"), cell.closest(".ag-row").getAttribute("row-id"));
  });

  new MutationObserver(() => {
    for (const [chart, figure] of Object.entries(page?.figures ?? {})) setDeferred({ chart }, { figure: themed(figure) });
  }).observe(document.documentElement, { attributeFilter: ["data-mantine-color-scheme"] });

  new MutationObserver(() => {
    const heading = document.querySelector("#page h1");
    const title = heading ? `${heading.textContent} · Tailwatch` : "Tailwatch";
    if (document.title !== title) document.title = title;
    if (heading && heading !== leaving && !page && !document.querySelector(".analysis")) busy(false);
  }).observe(document.documentElement, { childList: true, subtree: true });
})();
