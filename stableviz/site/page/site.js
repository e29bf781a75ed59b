// The app on a page of a static site: all its figures share one worker, which runs Python.
import { hostData, mountFigures, pagePlotly } from "../../pages/static/figures.js";
import { readBundle } from "./bundles.js";
import { PagePython } from "./python.js";

const SITE_TROUBLE = { slow: "Python is not running.", dead: "This figure cannot move without Python.", revive: "" };
const PRIVACY = "Your browser does the computing, so your data never leaves it.";

async function pageFigures() {
  const response = await fetch(hostData.root + hostData.figures);
  if (!response.ok) throw new Error(`status ${response.status}`);
  return readBundle(response);
}

window.siteStarted = true;
const plotly = pagePlotly(() => window.showSiteFault("The library that draws the figures could not be downloaded. Check your connection, and reload."));
const pagePython = document.querySelector("[data-figure]") &&
  new PagePython({ ...hostData, root: new URL(hostData.root, location).href }, pageFigures(), plotly);
mountFigures({
  transport: (index, el) => pagePython.transport(index, el),
  plotly,
  trouble: SITE_TROUBLE,
  note: PRIVACY,
});
