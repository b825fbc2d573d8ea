// Prints a firm's page on one sheet. assets/firm.css lays the sheet out while the root has the class "sheet".
(() => {
  const TALLEST = 955; // in pixels: what Letter paper, which is shorter than A4, leaves inside its margins
  const root = document.documentElement;
  const drawings = () => document.querySelectorAll("#sheet .main-svg");

  document.addEventListener("click", ({ target }) => target.closest?.("#print-sheet") && window.print());

  window.addEventListener("beforeprint", () => {
    if (!document.getElementById("firm-head")) return;
    // plotly redraws too late for the printer, so its drawings are scaled as they stand.
    for (const svg of drawings()) svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
    for (const fold of document.querySelectorAll("#summary details")) fold.open = true;
    root.classList.add("sheet");
    // Warnings can make it any length. Shrinking widens it too, so that less shrinking is needed.
    const page = document.getElementById("page");
    for (let zoom = 1; zoom > 0.4; zoom -= 0.03) {
      root.style.setProperty("--sheet-zoom", zoom);
      if (page.getBoundingClientRect().height <= TALLEST) break;
    }
  });

  window.addEventListener("afterprint", () => {
    root.classList.remove("sheet");
    for (const svg of drawings()) svg.removeAttribute("viewBox");
  });
})();
