// Functions that tables and selects name in their properties.
Object.assign((window.dashAgGridFunctions ??= {}), {
  showNumber(value, scale, format, tinyFormat = format) {
    if (typeof value !== "number") return value ?? "";
    const text = (value && Math.abs(value * scale) < 1e-4 ? tinyFormat : format)(value * scale);
    return /[1-9]/.test(text) ? text : text.replace(/^[+−-]/, "");
  },
  orBlank: (value, blank) => (value == null || value === "" ? blank : value),
  showFlag: (value) => (value == null ? "" : value ? "yes" : "no"),
  // Filters take the figures as they are shown: 25 for 25%.
  scaledValue(params, scale) {
    const value = params.data[params.colDef.field];
    return typeof value === "number" ? value * scale : null;
  },
});

Object.assign((window.dashMantineFunctions ??= {}), {
  describedOption({ option }) {
    const element = window.React.createElement;
    return element("div", null, option.label, element("div", { className: "caption" }, option.description));
  },
});
