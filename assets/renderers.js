// Functions that tables and selects name in their properties.
Object.assign((window.dashAgGridFunctions ??= {}), {
  showNumber({ data, colDef }, scale, format, tinyFormat, least) {
    const value = data?.[colDef.field];
    if (typeof value !== "number") return value ?? "";
    if (value > 0 && value * scale < least) return `<${format(2 * least)}`;
    const text = (value && Math.abs(value * scale) < 1e-4 ? tinyFormat : format)(value * scale);
    return /[1-9]/.test(text) ? text : text.replace(/^[+−-]/, "");
  },
  orBlank: (value, blank) => (value == null || value === "" ? blank : value),
  showFlag: (value) => (value == null ? "" : value ? "yes" : "no"),
  // Filters take the figures as they are shown: 25 for 25%.
  scaledValue(params, scale) {
    const value = params.data[params.colDef.field];
    return typeof value === "number" ? Number((value * scale).toPrecision(12)) : null;
  },
  // The row keeps the dataset's unit. What is no number goes to the server as it was typed, to be refused there.
  setScaled({ data, colDef, newValue, oldValue }, scale) {
    const typed = String(newValue ?? "").trim();
    if (typed === String(oldValue ?? "")) return false;
    data[colDef.field] = typed && Number.isFinite(+typed) ? Number((typed / scale).toPrecision(12)) : typed;
    return true;
  },
});

Object.assign((window.dashAgGridComponentFunctions ??= {}), {
  FirmLink({ value, data, colDef }) {
    const href = data?.[`_address_${colDef.colId}`];
    return href ? window.React.createElement("a", { href, className: "firm-link" }, value) : (value ?? "");
  },
});

// The arrow keys move between cells and not into them, so Enter on a firm's cell follows its link.
window.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || !event.target.closest?.(".ag-cell")) return;
  const link = event.target.closest(".ag-cell").querySelector(".firm-link");
  if (!link) return;
  event.preventDefault();
  event.stopPropagation();
  link.click();
}, true);

Object.assign((window.dashMantineFunctions ??= {}), {
  describedOption({ option }) {
    const element = window.React.createElement;
    return element("div", null, option.label, element("div", { className: "caption" }, option.description));
  },
});
