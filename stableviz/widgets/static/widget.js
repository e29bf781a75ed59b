// The app as an anywidget: its messages travel over the widget's comm.
import { mount } from "../../app/static/app.js";
import { loadPlotly, receivePlotly } from "./plotly.js";

const GONE = ["dead", "restarting", "autorestarting", "terminating"];
const KERNEL_TROUBLE = {
  slow: "The kernel is not answering. It may be busy, or gone.",
  dead: "The kernel has stopped.",
};

function commTransport(model) {
  return {
    send: (message) => model.send(message),
    listen(onMessage, onLine) {
      const hear = (message, buffers) => (message.type === "plotly" ? receivePlotly(buffers[0]) : onMessage(message, buffers));
      const kernel = model.widget_manager?.kernel ?? model.widget_manager?._kernel;
      const check = () => onLine(GONE.includes(kernel.status) ? "gone" : kernel.connectionStatus === "connected" ? "up" : "down");
      const signals = [kernel?.statusChanged, kernel?.connectionStatusChanged].filter(Boolean);
      model.on("msg:custom", hear);
      for (const signal of signals) signal.connect(check);
      return () => {
        model.off("msg:custom", hear);
        for (const signal of signals) signal.disconnect(check);
      };
    },
  };
}

/** Only the first dashboard on a Voilà page has the page; a notebook's address is left alone. */
function claimPage(el) {
  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent || "{}");
  const underVoila = config.frontend === "voila" || "voila" in document.body.dataset;
  if (!underVoila || document.body.classList.contains("svp-lesson") || window.stablevizPageOwner) return false;
  window.stablevizPageOwner = el;
  return true;
}

export default () => {
  let displays = 0;
  return {
    render({ model, el }) {
      const ownsPage = model.get("_wants_page") && claimPage(el);
      const plotly = loadPlotly();
      const unmount = mount(el, { transport: commTransport(model), plotly, ownsPage, trouble: KERNEL_TROUBLE });
      if (window.stablevizDeliverPlotly) model.send({ type: "plotly" });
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
