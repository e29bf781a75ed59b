// The line from a page's figures to Python in a worker. Until Python is live, a hello is answered from
// the frames that were prepared at export, and every other request waits in the worker.

const HEARTBEAT_MS = 3000; // so that a long wait is not taken for a broken line
const DRAWING_BEGINS_MS = 100; // A timer that is due during the drawing fires after it.
const PAGE_KEYS = ["theme", "figure"];
const SITE_FAULTS = {
  download: "A part of this page could not be downloaded, so its figures cannot move. Check your connection, and reload.",
  python: "Python has stopped, so the figures cannot move. This browser may be too old, or short of memory.",
};

/** A query string in a form that can be compared. */
function canonical(query) {
  const keys = new URLSearchParams(query);
  for (const key of PAGE_KEYS) keys.delete(key);
  keys.sort();
  return keys.toString();
}

export class PagePython {
  /** `figures` is a promise of the page's bundle, which site/figures.py describes, and `plotly` one of that library. */
  constructor(start, figures, plotly) {
    this.figures = figures;
    this.listeners = new Map();
    this.standing = new Map(); // the prepared frame of each figure that has not been moved
    this.box = document.getElementById("svp-python");
    this.showProgress(0);
    figures.catch((error) => this.fail("download", error.message));
    if (this.box.role === "alert") this.fail();
    else this.launch(start, plotly);
  }

  launch(start, plotly) {
    this.worker = Object.assign(new Worker(new URL("worker.js", import.meta.url), { type: "module" }), {
      onmessage: ({ data }) => this.hear(data),
      onerror: ({ message }) => this.fail(message ? "python" : "download", message),
    });
    // Starting Python would halve the speed of the first drawing, so it waits for that, or until it is needed.
    const needed = new Promise((resolve) => (this.need = resolve));
    needed.then(() => this.worker.postMessage({ start }));
    plotly.then(() => setTimeout(this.need, DRAWING_BEGINS_MS));
    this.figures.then(({ head, pieces }) => {
      this.worker.postMessage({ recipes: head.map((figure) => (figure ? pieces[figure.recipe].slice() : new Uint8Array())) });
    }, () => {});
    this.heartbeat = setInterval(() => this.listeners.forEach(({ onMessage }) => onMessage({ type: "busy" }, [])), HEARTBEAT_MS);
  }

  transport(figure, el) {
    return {
      send: (message) => this.figures.then((bundle) => this.send(figure, message, bundle), () => {}),
      listen: (onMessage, onLine) => {
        this.listeners.set(figure, { onMessage, onLine, el });
        return () => this.listeners.delete(figure);
      },
    };
  }

  send(figure, message, bundle) {
    const prepared = message.type === "hello" && !this.live && this.answer(figure, message, bundle);
    if (!this.live && ["set", "point"].includes(message.type)) {
      this.standing.delete(figure);
      this.listeners.get(figure).el.classList.add("svp-waiting");
    }
    if (this.failed) return this.listeners.get(figure).onLine("gone");
    if (!prepared) this.need();
    this.worker.postMessage({ figure, message, prepared });
  }

  /** Answers a hello, if a frame was prepared for exactly its address. Returns whether one was. */
  answer(figure, { search, resume, token }, { head, pieces }) {
    const asked = canonical(resume ?? search);
    const opening = head[figure].openings.find(({ queries }) => queries.map(canonical).includes(asked));
    for (const [told, places] of opening?.messages ?? []) {
      const [message, buffers] = ["token" in told ? { ...told, token } : told, places.map((place) => pieces[place])];
      if (message.type === "frame") this.standing.set(figure, [message, buffers]);
      this.listeners.get(figure).onMessage({ ...message, prepared: true }, buffers);
    }
    return Boolean(opening);
  }

  hear({ figure, text, buffers, loaded, live, fault, detail }) {
    if (text) {
      const [message, { onMessage, el }] = [JSON.parse(text), this.listeners.get(figure)];
      onMessage(message, buffers);
      if (["frame", "failure"].includes(message.type)) el.classList.remove("svp-waiting");
    } else if (fault) this.fail(fault, detail);
    else if (live) this.goLive();
    else this.showProgress(loaded);
  }

  /** The prepared frames are now those of live figures. */
  goLive() {
    this.live = this.box.hidden = true;
    for (const [figure, frame] of this.standing) this.listeners.get(figure).onMessage(...frame);
  }

  showProgress(loaded) {
    if (this.box.role === "alert" || this.live) return;
    const [label, bar] = this.box.children;
    const text = `${loaded < 1 ? "Downloading" : "Starting"} Python. Any move that you make now will be drawn when it is ready.`;
    if (label.textContent !== text) label.textContent = text;
    if (loaded < 1) bar.value = loaded;
    else bar.removeAttribute("value");
    this.box.hidden = false;
  }

  /** A figure that still shows its prepared frame stays legible, until it is moved. */
  fail(fault, detail) {
    this.failed = true;
    this.worker?.terminate();
    clearInterval(this.heartbeat);
    if (fault) window.showSiteFault(SITE_FAULTS[fault] + (detail ? ` (${detail})` : ""));
    for (const [figure, { onLine }] of this.listeners) if (this.live || !this.standing.has(figure)) onLine("gone");
  }
}
