// The address bar, the back button and the links between pages.
(() => {
  const app = (window.tailwatch ??= {});
  const HISTORY_PAUSE_MS = 500;
  const here = () => location.pathname + location.search;

  let serial = 0;
  let routed = null;
  let leaving = null; // the heading of the page that stays on show until the next arrives
  let lastWrite = 0;
  let lastGesture;

  function route() {
    app.leave();
    routed = here();
    leaving = document.querySelector("#page h1");
    app.busy(true);
    window.dash_clientside.set_props("route", { data: { path: location.pathname, search: location.search, serial: ++serial } });
  }

  function go(href) {
    history[href === here() ? "replaceState" : "pushState"](null, "", href);
    route();
    window.scrollTo(0, 0);
  }

  // One gesture, such as a drag or a play of the time slider, makes one step for the back button. So does a run of
  // quick changes to a control.
  function writeAddress(address, { touched, gesture }) {
    if (address === here()) return;
    const joined = gesture || lastGesture ? gesture === lastGesture : performance.now() - lastWrite < HISTORY_PAUSE_MS;
    history[!touched || joined ? "replaceState" : "pushState"](null, "", address);
    routed = here();
    lastGesture = gesture;
    if (touched) lastWrite = performance.now();
  }

  Object.assign(app, { route, go, writeAddress, isLatest: (visit) => visit === serial });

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

  new MutationObserver(() => {
    const heading = document.querySelector("#page h1");
    const title = heading ? `${heading.textContent} · Tailwatch` : "Tailwatch";
    if (document.title !== title) document.title = title;
    if (heading && heading !== leaving && !app.page && !document.querySelector(".analysis")) app.busy(false);
  }).observe(document.documentElement, { childList: true, subtree: true });
})();
