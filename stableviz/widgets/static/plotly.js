// plotly.js comes from the kernel, once for a page, so that no other host is asked for it.

/** Resolves to plotly.js. Until it has come, `window.stablevizDeliverPlotly` is set. */
export function loadPlotly() {
  window.stablevizPlotly ??= new Promise((resolve) => (window.stablevizDeliverPlotly = resolve));
  return window.stablevizPlotly;
}

export async function receivePlotly(gzipped) {
  const deliver = window.stablevizDeliverPlotly;
  if (!deliver) return;
  window.stablevizDeliverPlotly = undefined;
  const source = await new Response(new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip"))).blob();
  const src = URL.createObjectURL(new Blob([source], { type: "text/javascript;charset=utf-8" }));
  await new Promise((onload) => document.head.append(Object.assign(document.createElement("script"), { src, onload })));
  URL.revokeObjectURL(src);
  deliver(window.Plotly);
}
