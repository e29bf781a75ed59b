// The figures of a page, for any host: each place gets an app, and can be linked to.
import { mount } from "../../app/static/app.js";
import { fitFormulas } from "../../app/static/formulas.js";
import { offerDefinitions } from "./definitions.js";
import { Slides } from "./slides.js";

const pageData = document.getElementById("svp-app").dataset;

/** What the host's Python has told its script, in the page. */
export const hostData = JSON.parse(pageData.host);

/** A download that was cut short is tried again, after a call of `onFailure`. */
export function pagePlotly(onFailure, script = document.getElementById("svp-plotly")) {
  return new Promise((resolve) => {
    const retry = () => {
      onFailure?.();
      setTimeout(() => {
        const again = Object.assign(document.createElement("script"), { src: script.src });
        resolve(pagePlotly(undefined, document.head.appendChild(again)));
      }, 2000);
    };
    if (window.Plotly) resolve(window.Plotly);
    else if (script.dataset.failed) retry();
    else Object.assign(script, { onload: () => resolve(window.Plotly), onerror: retry });
  });
}

/** The link to one figure among many is the page's address with `figure`, counted from 1, and that figure's state. */
function linkOptions(el, index) {
  const query = new URLSearchParams(location.search);
  const linked = query.get("figure") === String(index + 1);
  query.delete("figure");
  el.id = `figure-${index + 1}`;
  if (linked) keepInSight(el);
  return {
    resume: linked && query.has("v") ? query.toString() : undefined,
    link: (address) => `${location.origin}${location.pathname}?figure=${index + 1}&${address}`,
  };
}

/** The figures above it grow as they are drawn, so it is followed until the reader takes over. */
function keepInSight(el) {
  const observer = new ResizeObserver(() => el.scrollIntoView({ block: "center" }));
  observer.observe(document.body);
  for (const type of ["wheel", "pointerdown", "keydown"]) addEventListener(type, () => observer.disconnect(), { once: true });
}

/** `transport(index, el)` gives the line to Python for one figure. The other options go to `mount`. */
export function mountFigures({ transport, plotly, ...options }) {
  const ownsPage = document.body.classList.contains("svp-dashboard");
  window.stablevizLessons = pageData.lessons;
  const slides = ownsPage || new Slides();
  for (const el of document.querySelectorAll("[data-figure]")) {
    const index = Number(el.dataset.figure);
    const own = ownsPage ? { start: pageData.start } : { ...linkOptions(el, index), onState: (figure) => slides.follow(el, figure) };
    mount(el, { transport: transport(index, el), plotly, ownsPage, ...own, ...options });
  }
  for (const el of document.querySelectorAll("[data-plot]")) {
    plotly.then(({ newPlot }) => newPlot(el, { ...JSON.parse(el.dataset.plot), config: { responsive: true, displaylogo: false, showSendToCloud: false } }));
  }
  offerDefinitions();
  for (const cells of document.querySelectorAll("#svp-cells")) fitFormulas(cells);
}
