// A displayed formula that is wider than its column is set smaller. Cut off, it could look complete.

function fitFormula(formula) {
  formula.style.fontSize = "";
  for (let size = 97; size >= 55 && formula.scrollWidth > formula.clientWidth; size -= 3) formula.style.fontSize = `${size}%`;
}

/** Keeps the formulas in `root` fitted to its width. Returns the observer that does so. */
export function fitFormulas(root) {
  const fit = () => root.querySelectorAll('math[display="block"]').forEach(fitFormula);
  const observer = new ResizeObserver(() => requestAnimationFrame(fit));
  observer.observe(root);
  return observer;
}
