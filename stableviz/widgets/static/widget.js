// The app as an anywidget: its messages travel over the widget's comm.
import { mount } from "../../app/static/app.js";
import { h } from "../../app/static/dom.js";
import { loadPlotly, receivePlotly } from "./plotly.js";

const GONE = ["dead", "restarting", "autorestarting", "terminating"];
const KERNEL_TROUBLE = {
  slow: "The kernel is not answering. It may be busy, or gone.",
  offline: "The kernel cannot be reached. The network may be down, or the kernel may have been shut down.",
  dead: "The kernel that drew this figure has stopped.",
};
// One cell is not enough, since a new kernel has none of the names that earlier cells defined.
// "Run All Cells" is not enough either: after a shutdown, JupyterLab runs only the first cell.
const RUN_ALL = "choose Kernel → Restart Kernel and Run All Cells.";

function commTransport(model) {
  let lastMove;
  return {
    send(message) {
      model.send(message);
      // With every hello, since a drop may have lost the answer.
      if (message.type === "hello" && window.stablevizDeliverPlotly) model.send({ type: "plotly" });
      if (["set", "point"].includes(message.type) && !message.dragging) lastMove = message.token;
    },
    listen(onMessage, onLine) {
      const hear = (message, buffers) => {
        if (message.type === "plotly") return receivePlotly(buffers[0]);
        onMessage(message, buffers);
        if (message.type !== "state" || message.token !== lastMove) return;
        lastMove = undefined;
        model.set("_moves", model.get("_moves") + 1);
        model.save_changes();
      };
      // Not every host has a kernel to watch. Without one, only silence shows that something is wrong.
      const kernel = model.widget_manager?.kernel ?? model.widget_manager?._kernel;
      // A shutdown disposes of the page's connection to the kernel, and may leave its status as it was.
      const isGone = () => kernel.isDisposed || GONE.includes(kernel.status);
      const check = () => onLine(isGone() ? "gone" : kernel.connectionStatus === "connected" ? "up" : "down");
      const signals = [kernel?.statusChanged, kernel?.connectionStatusChanged, kernel?.disposed].filter(Boolean);
      model.on("msg:custom", hear);
      for (const signal of signals) signal.connect(check);
      return () => {
        model.off("msg:custom", hear);
        for (const signal of signals) signal.disconnect(check);
      };
    },
  };
}

/** The still picture, which Python may send later than the widget. */
function stillOf(model) {
  const image = h("img", { alt: "A still picture of the main figure." });
  const still = h("figure.sv-still", {}, image, h("figcaption", {}, `A still picture. If no cell is running and the controls do not come, ${RUN_ALL}`));
  const show = () => {
    still.hidden = !model.get("_still").startsWith("data:image/png;");
    if (!still.hidden) image.src = model.get("_still");
  };
  model.on("change:_still", show);
  show();
  return still;
}

function underVoila() {
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent || "{}");
  return config.frontend === "voila" || "voila" in document.body.dataset;
}

/** A dashboard that asks for the page gets it only under Voilà, and only if it is the first. */
function claimPage(el) {
  if (!underVoila() || window.stablevizPageOwner) return false;
  window.stablevizPageOwner = el;
  return true;
}

export default () => {
  let displays = 0;
  return {
    render({ model, el }) {
      const ownsPage = model.get("_own_page") && claimPage(el);
      el.classList.add("sv-host");
      const trouble = { ...KERNEL_TROUBLE, revive: underVoila() ? "Reload the page." : `To make it live again, ${RUN_ALL}` };
      const unmount = mount(el, { transport: commTransport(model), plotly: loadPlotly(), ownsPage, trouble, standIn: stillOf(model) });
      displays++;
      return () => {
        unmount();
        if (ownsPage) window.stablevizPageOwner = undefined;
        try {
          if (--displays === 0) model.send({ type: "goodbye" });
        } catch {
          // The comm is closed, so there is nothing left to stop.
        }
      };
    },
  };
};
