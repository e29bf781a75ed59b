// A short cut for drags. If only the points of lines and dots have moved, they are moved in plotly's own SVG,
// in a fraction of the time of a redraw. Anything else, and the frame that ends the drag, is drawn by plotly.
// It reads plotly's private fields, and leaves the work to plotly if they are not as it expects.

const FAR_PX = 1e5; // browsers misdraw paths that reach much further
const SKETCHABLE = ["lines", "markers", "lines+markers"];

/** Everything in a figure but its points. */
function outline({ data, layout }) {
  return JSON.stringify([data.map(({ x, y, ...rest }) => rest), layout]);
}

/** A function that moves one trace to new points, or nothing if plotly has to do that. */
function planMove(graph, place, trace) {
  const full = graph._fullData?.[place];
  if (full?.type !== "scatter" || !full.uid || !SKETCHABLE.includes(full.mode) || full.fill !== "none") return;
  if ((full.line?.shape ?? "linear") !== "linear" || full.error_y?.visible || full.connectgaps) return;
  const axes = ["x", "y"].map((letter) => graph._fullLayout?.[`${letter}axis${full[`${letter}axis`]?.slice(1)}`]);
  if (!axes.every((axis) => typeof axis?.d2p === "function")) return;
  const points = trace.x.map((_, n) => {
    const pixels = [trace.x[n], trace.y[n]].map((value, axis) => axes[axis].d2p(value));
    return pixels.every(Number.isFinite) && pixels.map((pixel) => Math.min(Math.max(pixel, -FAR_PX), FAR_PX));
  });
  const drawn = points.filter(Boolean);
  const [lines, dots] = [".js-line", ".point"].map((kind) => graph.querySelectorAll(`.scatterlayer .trace${full.uid} ${kind}`));
  if (full.mode.includes("lines") && drawn.length > 1 && !lines.length) return;
  if (full.mode.includes("markers") && drawn.length !== dots.length) return;
  return () => {
    const path = points.map((point, n) => (point ? `${points[n - 1] ? "L" : "M"}${point}` : "")).join("");
    lines.forEach((line, n) => line.setAttribute("d", n ? "" : path));
    dots.forEach((dot, n) => dot.setAttribute("transform", `translate(${drawn[n]})`));
    for (const copy of [graph.data[place], full]) Object.assign(copy, { x: trace.x, y: trace.y });
  };
}

/** Takes the graph from the figure `before` to the figure `after`, and says whether it could. */
export function sketch(graph, before, after) {
  if (after.data.some((trace) => trace.type !== "scatter" || !trace.x || !trace.y) || outline(before) !== outline(after)) return false;
  const same = (a, b) => a.length === b.length && a.every((value, n) => Object.is(value, b[n]));
  const moves = after.data.map((trace, place) =>
    same(trace.x, before.data[place].x) && same(trace.y, before.data[place].y) ? () => {} : planMove(graph, place, trace));
  if (!moves.every(Boolean)) return false;
  moves.forEach((move) => move());
  graph.emit("plotly_afterplot");
  return true;
}
