// Dash's upload box gives its file input no name, and no way to set one. It takes the words of its box.
new MutationObserver(() => {
  for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) {
    input.setAttribute("aria-label", input.parentElement.textContent.trim() || "Choose a file");
  }
}).observe(document.documentElement, { childList: true, subtree: true });
