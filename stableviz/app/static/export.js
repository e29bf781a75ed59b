// The export menu, and the dialog that shows Python lines or a link.
import { h, rich } from "./dom.js";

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
  /** `app` has `view`, `plots()`, `link()` and `send(message)`. */
  constructor(app) {
    this.app = app;
    this.list = h("div.sv-menu-list");
    this.summary = h("summary.sv-button", { title: "Save the data or a figure, or copy Python or a link." }, "Export");
    this.menu = h("details.sv-menu", {
      onkeydown: (event) => event.key === "Escape" && this.shut(),
      onfocusout: (event) => event.relatedTarget && !this.menu.contains(event.relatedTarget) && (this.menu.open = false),
    }, this.summary, this.list);
    this.summary.addEventListener("click", () => this.fill());
    this.outside = (event) => this.menu.contains(event.target) || (this.menu.open = false);
    document.addEventListener("pointerdown", this.outside);
    this.dialog = h("dialog.sv-dialog");
  }

  shut() {
    this.menu.open = false;
    this.summary.focus();
  }

  fill() {
    const item = (text, title, action) => h("button.sv-button", { title, onclick: () => (this.shut(), action()) }, text);
    const row = (label, ...items) => h("div.sv-menu-row", {}, h("span", {}, label), items);
    const ask = (format) => () => this.app.send({ type: "export", format: (this.awaited = format) });
    const picture = (plot, format) =>
      item(format.toUpperCase(), `Save this figure as ${format.toUpperCase()}.`, async () =>
        download(`stableviz-${this.app.view}-${plot.block.name}.${format}`, await plot.image(format)));
    this.list.replaceChildren(
      row("Data, with errors", item("CSV", "Save the numbers at full precision.", ask("csv"))),
      row("Code that reproduces it", item("Python", "Show the lines that compute these numbers.", ask("python"))),
      row("This exact state", item("Link", "Show a link that restores everything.", () => this.present("Link", this.app.link()))),
      ...this.app.plots().map((plot) => row(rich(plot.block.title || plot.block.name), picture(plot, "svg"), picture(plot, "png"))),
    );
  }

  receive({ format, view, text }) {
    if (format !== this.awaited) return; // another display of this widget asked for it
    this.awaited = undefined;
    if (format === "csv") download(`stableviz-${view}.csv`, new Blob([text], { type: "text/csv" }));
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
    document.removeEventListener("pointerdown", this.outside);
  }
}
