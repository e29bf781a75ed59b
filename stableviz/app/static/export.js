// The export menu, and the dialog that shows Python lines or a link.
import { h, rich } from "./dom.js";
import { Menu } from "./menu.js";

function download(name, source) {
  const blob = source instanceof Blob ? source : dataBlob(source);
  const link = h("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

function dataBlob(url) {
  const [, type, base64, body] = url.match(/^data:([^;,]+)(;base64)?,(.*)$/s);
  return new Blob([base64 ? Uint8Array.from(atob(body), (c) => c.charCodeAt(0)) : decodeURIComponent(body)], { type });
}

export class Exporter {
  /** `app` has `view`, `drawn`, `plots()`, `link()` and `send(message)`. */
  constructor(app) {
    this.app = app;
    this.menu = new Menu("Export", "Save the data or a figure, or copy Python or a link.", "sv-menu");
    this.menu.summary.addEventListener("click", () => this.fill());
    this.dialog = h("dialog.sv-dialog");
    this.status = h("div.sv-exporting", { role: "status", hidden: true }, h("span", {}, "Preparing the export…"), h("progress", { "aria-label": "Export" }));
    this.awaited = new Map(); // the requests that have no answer yet, by their id
  }

  fill() {
    const item = (text, title, action) => h("button.sv-button", { title, onclick: () => (this.menu.shut(), action()) }, text);
    const row = (label, ...items) => h("div.sv-menu-row", {}, h("span", {}, label), items);
    const ask = (format) => () => this.ask(format);
    const picture = (plot, format) =>
      item(format.toUpperCase(), `Save this figure as ${format.toUpperCase()}.`, async () =>
        download(`stableviz-${this.app.view}-${plot.block.name}.${format}`, await plot.image(format, this.app.drawn.parameters)));
    this.menu.list.replaceChildren(
      row("Data, with errors", item("CSV", "Save the numbers at full precision.", ask("csv"))),
      row("Code that reproduces it", item("Python", "Show the lines that compute these numbers.", ask("python"))),
      row("This exact state", item("Link", "Show a link that restores everything.", () => this.present("Link", this.app.link()))),
      ...this.app.plots().map((plot) => row(rich(plot.block.title || plot.block.name), picture(plot, "svg"), picture(plot, "png"))),
    );
  }

  ask(format) {
    const { connection, address } = this.app;
    const request = { type: "export", format, id: Math.random().toString(36).slice(2) };
    const settled = !connection.unanswered && !connection.held.length; // only then is the address that of this state
    this.awaited.set(request.id, settled ? { ...request, resume: address } : request);
    this.status.hidden = false;
    if (connection.line === "up" && !connection.greeting) this.app.send(request);
  }

  /** The line has come back, and the requests or their answers may have been lost. */
  askAgain() {
    for (const request of this.awaited.values()) this.app.send(request);
  }

  receive({ export: id, format, view, text, messages: problems }) {
    if (!this.awaited.delete(id)) return; // another display of this widget asked for it
    this.status.hidden = !this.awaited.size;
    if (problems) this.app.showNotice(problems);
    else if (format === "csv") download(`stableviz-${view}.csv`, new Blob([text], { type: "text/csv" }));
    else this.present("Python", text);
  }

  present(title, text) {
    const rows = Math.min(18, text.split("\n").length + 2);
    const box = h("textarea", { readonly: true, rows, spellcheck: "false", "aria-label": title }, text);
    const copy = h("button.sv-button", {
      autofocus: true,
      onclick: async () => {
        box.select();
        // The clipboard interface is missing on a page served over plain HTTP.
        const copied = await navigator.clipboard?.writeText(text).then(() => true, () => false);
        copy.textContent = copied || document.execCommand("copy") ? "Copied" : "Press Ctrl-C";
      },
    }, "Copy");
    const close = h("button.sv-button", { onclick: () => this.dialog.close() }, "Close");
    this.dialog.replaceChildren(h("div.sv-heading", {}, title), box, h("div.sv-dialog-actions", {}, copy, close));
    this.dialog.showModal();
  }

  close() {
    this.menu.close();
  }
}
