// Whatever scrolls sideways must be within reach of the keyboard. The theme misses formulas,
// tables inside a cell's output, and code that starts folded.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const boxes = "pre, div.math, .math mjx-container, .cell_output .output, dl.py > *";
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    }
  });
  document.querySelectorAll(boxes).forEach((box) => watcher.observe(box));

  // docutils gives the bibliography's entries a role that screen readers no longer know.
  document.querySelectorAll("[role=doc-biblioentry]").forEach((entry) => (entry.role = "listitem"));
});
