// An analysis page's folds: the settings on a phone, and the warnings after the first two. See assets/side_bar.css.
(() => {
  const app = (window.tailwatch ??= {});
  const heights = new ResizeObserver(([{ target }]) => target.style.setProperty("--side-bar-height", `${target.offsetHeight}px`));

  app.measureSideBar = () => {
    const sideBar = document.getElementById("side-bar");
    heights.disconnect();
    if (sideBar) heights.observe(sideBar);
  };

  document.addEventListener("click", ({ target }) => {
    if (target.id === "settings-toggle") target.setAttribute("aria-expanded", target.getAttribute("aria-expanded") !== "true");
  });

  // Paper cannot be unfolded.
  window.addEventListener("beforeprint", () => {
    for (const fold of document.querySelectorAll(".more-warnings")) fold.open = true;
  });
})();
