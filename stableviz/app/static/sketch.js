// A short cut for drags. Where only the data of traces have changed, plotly's own modules draw just those traces
// again, and the axes, the legend and the rest stay as they are. That takes a fraction of the time of a redraw.
// The modules are reached through private fields, so the caller redraws in full if these are not as expected.

const SKETCHABLE = ["scatter", "heatmap", "contour"];
const TRACE_DATA = ["x", "y", "z", "customdata", "hovertemplate"];
const MARKER_DATA = ["size", "symbol"]; // where each point has its own
const XLINK = "http://www.w3.org/1999/xlink";

/** Whether two parts of figures are equal. */
export function alike(a, b) {
  if (Object.is(a, b)) return true;
  if (!a || !b || typeof a !== "object" || typeof b !== "object") return false;
  if (Array.isArray(a)) return a.length === b.length && a.every((item, place) => alike(item, b[place]));
  return Object.keys({ ...a, ...b }).every((key) => alike(a[key], b[key]));
}

const dataKeys = (trace) => TRACE_DATA.filter((key) => trace[key]);
const markerKeys = ({ marker }) => MARKER_DATA.filter((key) => Array.isArray(marker?.[key]));

/** A figure without its data, and without the parts of its layout that can change while the traces stay. */
function skeleton({ data, layout: { annotations, shapes, images, ...layout } }) {
  const blanked = (part, keys) => ({ ...part, ...Object.fromEntries(keys.map((key) => [key, true])) });
  return [layout, data.map((trace) => ({ ...blanked(trace, dataKeys(trace)), marker: blanked(trace.marker, markerKeys(trace)) }))];
}

/** Gives plotly's copies of a trace its new data, and has plotly work out their geometry. */
function recalculate(graph, place, trace) {
  const full = graph._fullData[place];
  for (const copy of [graph.data[place], full]) {
    for (const key of dataKeys(trace)) copy[key] = trace[key];
    for (const key of markerKeys(trace)) copy.marker[key] = trace.marker[key];
  }
  if (full._length) full._length = trace.x.length;
  graph.calcdata[place] = full._module.calc(graph, full);
  Object.assign(graph.calcdata[place][0], { trace: full, t: graph.calcdata[place][0].t ?? {} });
  return full;
}

/** Scatter traces can be drawn one by one, as in an animation. The other kinds come a whole layer at a time. */
function replot(graph, changed) {
  const layerOf = ({ type, xaxis, yaxis }) => type + xaxis + yaxis;
  const once = new Map(changed.map((full) => [full.type === "scatter" ? full : layerOf(full), full]));
  for (const full of once.values()) {
    const subplot = graph._fullLayout._plots[full.xaxis + full.yaxis];
    const layer = subplot.plot.select(`.${full.type}layer`);
    const drawn = graph.calcdata.filter(([{ trace }]) => (full.type === "scatter" ? trace === full : trace.visible === true && layerOf(trace) === layerOf(full)));
    if (layer.empty()) throw new TypeError("plotly has no such layer");
    full._module.plot(graph, subplot, drawn, layer, { duration: 0 });
    if (full.type !== "scatter") full._module.style(graph);
  }
}

/** Shows new pixels in the images, if nothing else in the layout has changed, and says whether it did. */
export function swapImages(graph, before, after) {
  const frames = ({ images = [], ...layout }) => [layout, images.map(({ source, ...frame }) => frame)];
  if (!alike(frames(before), frames(after))) return false;
  const elements = [...graph.querySelectorAll(".imagelayer image")];
  return (after.images ?? []).every(({ source }, place) => {
    const full = graph._fullLayout?.images?.[place];
    const element = full && elements.find(({ __data__ }) => __data__?._index === place);
    if (!element) return false;
    element.setAttributeNS(XLINK, "xlink:href", source);
    element._imgSrc = full.source = graph.layout.images[place].source = source;
    return true;
  });
}

/** Takes the graph's traces from the figure `before` to the figure `after`, and says whether it could. */
export function sketch(graph, before, after) {
  if (!alike(skeleton(before), skeleton(after))) return false;
  const changed = [...after.data.entries()].filter(([place, trace]) => !alike(trace, before.data[place]));
  // Plotly hides a trace that has no points, and leaves it out of the legend.
  const possible = ([place, { type, x, error_y }]) => SKETCHABLE.includes(type) && x?.length && !error_y && graph._fullData?.[place]?.visible === true;
  if (!changed.every(possible)) return false;
  try {
    replot(graph, changed.map(([place, trace]) => recalculate(graph, place, trace)));
    graph.emit("plotly_afterplot");
  } catch {
    return false;
  }
  return true;
}
