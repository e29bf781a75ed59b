// Maps between an axis's values and pixels in a plot. Only plotly's private fields know the exact margins, so
// they are tried first; if they are missing, the public layout gives nearly the same.

function along(start, end, [low, high], log) {
  const forth = log ? Math.log10 : (value) => value;
  const back = log ? (value) => 10 ** value : (value) => value;
  return {
    start: Math.min(start, end),
    end: Math.max(start, end),
    pixel: (value) => start + ((forth(value) - low) / (high - low)) * (end - start),
    value: (pixel) => back(low + ((pixel - start) / (end - start)) * (high - low)),
  };
}

/** For the axis `reference`, such as "x2", or for "paper" in the direction `letter`. */
export function ruler(graph, letter, reference) {
  const { layout, _fullLayout: full } = graph;
  const { l, r, t, b } = { ...layout.margin, ...full?._size };
  const [first, last] = letter === "x" ? [l, layout.width - r] : [layout.height - b, t];
  if (reference === "paper") return along(first, last, [0, 1]);
  const name = `${letter}axis${reference.slice(1)}`;
  const { domain = [0, 1], range = [NaN, NaN], type } = { ...layout[name], ...full?.[name] };
  return along(...domain.map((share) => first + share * (last - first)), range, type === "log");
}
