// The app on a served page: each place for a figure gets one, and they share the page's websocket.
import { mount } from "../../app/static/app.js";
import { PageSocket } from "./socket.js";

const SERVER_TROUBLE = { offline: "The server is out of reach, or full. This page keeps trying, and will carry on." };

/** A download that was cut short is tried again. */
function servedPlotly(script) {
  return new Promise((resolve) => {
    const retry = () => setTimeout(() => {
      const again = Object.assign(document.createElement("script"), { src: script.src });
      resolve(servedPlotly(document.head.appendChild(again)));
    }, 2000);
    if (window.Plotly) resolve(window.Plotly);
    else if (script.dataset.failed) retry();
    else Object.assign(script, { onload: () => resolve(window.Plotly), onerror: retry });
  });
}

function mountFigures() {
  const { socket: path, lessons } = document.getElementById("svp-app").dataset;
  const places = document.querySelectorAll("[data-figure]");
  const socket = places.length && new PageSocket(path);
  const plotly = servedPlotly(document.getElementById("svp-plotly"));
  const ownsPage = document.body.classList.contains("svp-dashboard");
  window.stablevizLessons = lessons;
  for (const el of places) {
    mount(el, { transport: socket.transport(Number(el.dataset.figure)), plotly, ownsPage, trouble: SERVER_TROUBLE });
  }
  for (const el of document.querySelectorAll("[data-plot]")) {
    plotly.then(({ newPlot }) => newPlot(el, { ...JSON.parse(el.dataset.plot), config: { responsive: true, showSendToCloud: false } }));
  }
}

mountFigures();
