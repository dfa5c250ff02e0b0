// Whatever scrolls sideways must be within reach of the keyboard. The theme sees to code and to
// tables in the text, but not to formulas, or to tables inside a cell's output.
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const boxes = "div.math, .math mjx-container, .cell_output .output, dl.py > *";
  const watcher = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    }
  });
  document.querySelectorAll(boxes).forEach((box) => watcher.observe(box));

  // docutils gives the bibliography's entries a role that screen readers no longer know.
  document.querySelectorAll("[role=doc-biblioentry]").forEach((entry) => (entry.role = "listitem"));
});
