// Choosing or dropping a file, and sending it in pieces; app/uploads.py has the format.
// The page keeps the file, and sends it again if Python has lost it over a reconnect.
import { h, rich, plain } from "./dom.js";

// A move waits behind the piece that is on its way, so pieces are sized to take about PIECE_MS on this line.
const PIECE_BYTES = { first: 16 * 1024, least: 2 * 1024, most: 384 * 1024 };
const PIECE_MS = 700;
const FILE_NAME_LENGTH = 50;

function base64Of(bytes) {
  let text = "";
  for (let start = 0; start < bytes.length; start += 8192) text += String.fromCharCode(...bytes.subarray(start, start + 8192));
  return btoa(text);
}

export function uploadControl({ label, accept }) {
  const choose = () => {
    if (input.files.length) input.dispatchEvent(new CustomEvent("sv-file", { bubbles: true, detail: input.files[0] }));
    input.value = ""; // so that the same file, mended, can be chosen again
  };
  const input = h("input", { type: "file", accept, hidden: true, onchange: choose });
  return { element: h("span", {}, h("button.sv-button", { onclick: () => input.click() }, rich(label)), input), show() {} };
}

/** A choice whose entries come with each frame. They may be a file's column names, so they are never markup. */
export function menuControl({ label, choices }, set) {
  const select = h("select.sv-select.sv-file-menu", { "aria-label": plain(label), onchange: () => set(select.value) });
  let [listed, chosen] = [];
  const show = (value) => (select.value = chosen = value);
  const setRange = (range) => {
    if (JSON.stringify(range.choices) === listed) return;
    listed = JSON.stringify(range.choices);
    select.replaceChildren(...range.choices.map(([value, text]) => h("option", { value }, text)));
    if (chosen !== undefined) show(chosen);
  };
  setRange({ choices });
  return { element: h("label.sv-choice", {}, h("span.sv-label", {}, rich(label)), select), show, setRange };
}

export class Uploader {
  constructor(app) {
    this.app = app;
    this.view = app.views.find(({ options }) => options.some(({ kind }) => kind === "upload"));
    this.field = this.view?.options.find(({ kind }) => kind === "upload");
    this.label = h("span");
    this.bar = h("progress", { "aria-label": "Upload" });
    this.progress = h("div.sv-upload", { role: "status", hidden: true }, this.label, this.bar);
    this.back = h("button.sv-button.sv-earlier", { hidden: true, onclick: () => (this.back.hidden = true) }, "Show the earlier data");
    this.element = h("div", {}, this.progress, this.back);
    if (this.field) this.listen(app.root);
  }

  listen(root) {
    const onFiles = (type, handle) => root.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      event.stopPropagation();
      root.classList.toggle("sv-dropping", type === "dragover");
      handle?.(event.dataTransfer.files[0]);
    });
    onFiles("dragover");
    onFiles("dragleave");
    onFiles("drop", (file) => file && this.choose(file));
    root.addEventListener("sv-file", ({ detail }) => this.choose(detail));
  }

  async choose(file) {
    const { limit } = this.field;
    if (file.size > limit) {
      return this.refuse([`'${file.name}' was not read. It is over the limit of ${limit >> 20} MB. Keep only the columns and rows that you need.`]);
    }
    this.app.showStatus("busy");
    try {
      const name = [...file.name].slice(-FILE_NAME_LENGTH).join("");
      this.start({ name, bytes: new Uint8Array(await file.arrayBuffer()) }, false);
    } catch {
      this.finish({ messages: [`'${file.name}' could not be opened.`] });
    }
  }

  start(file, again) {
    this.sending = { file, again, offset: 0, size: PIECE_BYTES.first, id: Math.random().toString(36).slice(2) };
    this.sendPiece();
  }

  sendNextPiece() {
    const { size, sentAt } = this.sending;
    const growth = Math.min(2, PIECE_MS / (performance.now() - sentAt));
    this.sending.size = Math.round(Math.min(Math.max(size * growth, PIECE_BYTES.least), PIECE_BYTES.most));
    this.sendPiece();
  }

  sendPiece() {
    const { file: { name, bytes }, again, offset, size, id } = this.sending;
    const piece = bytes.subarray(offset, offset + size);
    this.sending.sentAt = performance.now();
    this.sending.offset += piece.length;
    const last = this.sending.offset === bytes.length;
    this.progress.hidden = false;
    this.back.hidden = true;
    this.label.textContent = `${last ? "Reading" : "Sending"} ${name}…`;
    if (last) this.bar.removeAttribute("value");
    else this.bar.value = offset / bytes.length;
    this.app.send({ type: "upload", name: this.field.key, id, file: name, size: bytes.length, offset, data: base64Of(piece), again });
  }

  /** Sees every message first. It returns true for those that the app is to skip, such as frames of other data. */
  takes(message) {
    if (message.type === "layout") this.rejoined = true;
    else if (message.type === "state") this.follow(message);
    else if (message.type === "upload" && message.id === this.sending?.id) {
      if (message.done) this.finish(message);
      else this.sendNextPiece();
    } else if (["frame", "failure"].includes(message.type) && message.view === this.view?.name) {
      this.settling &&= this.app.connection.isOutdated(message);
      return Boolean(this.sending || this.settling);
    }
    return message.type === "upload";
  }

  /** `given` names the object that each option holds, so the page can tell its own file from any other. */
  follow({ given }) {
    if (given[this.field?.key] !== this.shown) this.back.hidden = true; // other data have been chosen
    this.shown = given[this.field?.key];
    const holds = this.kept && given[this.field.key] === this.kept.identity;
    if (this.rejoined && this.sending) this.start(this.sending.file, this.sending.again);
    else if (this.rejoined && this.kept && !holds) this.start(this.kept, true);
    else if (!holds && !this.sending) this.kept = undefined; // the user has moved on to other data
    this.rejoined = false;
  }

  finish({ messages: problems, identity }) {
    const { file, again } = this.sending ?? {};
    if (!problems.length) this.kept = { ...file, identity };
    this.sending = undefined;
    this.progress.hidden = this.settling = true;
    this.app.request({ type: "set", name: "view", value: again || problems.length ? this.app.view : this.view.name });
    if (problems.length) this.refuse(problems);
  }

  /** The earlier data are kept, but their fit is put away, so that nobody takes it for the refused file's. */
  refuse(problems) {
    this.app.showNotice(problems);
    this.back.hidden = false;
  }
}
