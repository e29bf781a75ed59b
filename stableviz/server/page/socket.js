// One websocket for all the figures of a page. It comes back by itself; channel.py has the format.

const SILENCE_MS = 15000; // a request is acknowledged at once, so this much silence is a broken line
const RETRY_MS = { first: 250, most: 5000, leaving: 3000 };

function decodeMessage(bytes) {
  let start = 0;
  const take = (length) => bytes.subarray(start, (start += length));
  const line = () => JSON.parse(new TextDecoder().decode(take(bytes.indexOf(10, start) + 1 - start)));
  const [[figure, token], [message, sizes]] = [line(), line()];
  return { figure, message: { ...message, token }, buffers: sizes.map(take) };
}

export class PageSocket {
  constructor(path) {
    const token = new URLSearchParams(location.search).get("token");
    const page = crypto.getRandomValues(new Uint32Array(4)).join("-"); // lets it take back its own seat
    this.url = `${location.origin.replace("http", "ws")}${path}?${new URLSearchParams({ page, ...(token && { token }) })}`;
    Object.assign(this, { listeners: new Map(), awaited: new Map(), early: [], delay: RETRY_MS.first });
    this.connect();
    // An idle page has given up its seat. It asks again when touched, before any control hears of the touch.
    for (const type of ["pointermove", "pointerdown", "keydown", "input"]) addEventListener(type, () => this.asleep && this.drop(0), true);
    addEventListener("beforeunload", () => this.drop(RETRY_MS.leaving, false)); // so a reload finds the seat free
  }

  transport(figure) {
    return {
      send: (message) => this.send(JSON.stringify([figure, message]), this.awaitsAnswer(figure, message)),
      listen: (onMessage, onLine) => {
        this.listeners.set(figure, { onMessage, onLine });
        return () => this.listeners.delete(figure);
      },
    };
  }

  /** A move is answered by the state with its token. An export or a piece of a file gets "busy" until it is done. */
  awaitsAnswer(figure, { token, type }) {
    if (token) this.awaited.set(figure, token);
    return Boolean(token) || type === "export" || type === "upload";
  }

  connect() {
    this.silence = setTimeout(() => this.drop(), SILENCE_MS);
    this.socket = Object.assign(new WebSocket(this.url), {
      binaryType: "arraybuffer",
      onopen: () => {
        for (const text of this.early.splice(0)) this.socket.send(text);
        this.report("up");
      },
      onmessage: ({ data }) => {
        if (data === "idle") return void (this.asleep = !this.silence);
        this.silence = clearTimeout(this.silence);
        this.delay = RETRY_MS.first;
        const { figure, message, buffers } = decodeMessage(new Uint8Array(data));
        if (message.type === "state" && message.token === this.awaited.get(figure)) this.awaited.delete(figure);
        if (this.awaited.size) this.silence = setTimeout(() => this.drop(), SILENCE_MS);
        this.listeners.get(figure)?.onMessage(message, buffers);
      },
      onclose: () => this.asleep || this.drop(),
    });
  }

  send(text, expectsAnswer) {
    if (this.asleep) return this.drop(0);
    if (expectsAnswer) this.silence ??= setTimeout(() => this.drop(), SILENCE_MS);
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(text);
    else if (!this.retry) this.early.push(text);
  }

  /** The wait is random, so that a class does not come back all in the same instant. */
  drop(wait = this.delay * (0.5 + Math.random() / 2), announce = true) {
    Object.assign(this.socket, { onopen: null, onmessage: null, onclose: null }).close();
    clearTimeout(this.retry);
    Object.assign(this, { asleep: false, awaited: new Map(), early: [], silence: clearTimeout(this.silence), delay: Math.min(2 * this.delay, RETRY_MS.most) });
    if (announce) this.report("down");
    this.retry = setTimeout(() => {
      this.report("down");
      this.connect();
    }, wait);
  }

  report(line) {
    for (const { onLine } of this.listeners.values()) onLine(line);
  }
}
