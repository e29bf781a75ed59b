// The line to Python: says hello, paces a drag and tells of its pauses, unpacks arrays, and notices when nobody answers.
//
// A host supplies the transport, which only carries messages:
//   send(message)               may throw if the line is closed for good
//   listen(onMessage, onLine)   returns a function that stops listening
// It calls onMessage(message, buffers), where each buffer is a DataView or a typed array, and onLine(line) with
// "up", "down" or "gone" (for good). The line is taken to be up at first. Repeats of a report do no harm.

const PATIENCE_MS = 8000;
const PAUSE_MS = 500; // a hand that is still for so long gets the full frame

function unpack(value, buffers) {
  if (Array.isArray(value)) return value.map((item) => unpack(item, buffers));
  if (value === null || typeof value !== "object") return value;
  if (!("buffer" in value && "shape" in value)) {
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, unpack(item, buffers)]));
  }
  const { buffer, byteOffset, byteLength } = buffers[value.buffer];
  const flat = Array.from(new Float64Array(buffer.slice(byteOffset, byteOffset + byteLength)));
  return value.shape.slice(1).reduceRight(
    (items, width) => Array.from({ length: items.length / width }, (_, row) => items.slice(row * width, (row + 1) * width)),
    flat,
  );
}

export class Connection {
  /** `receive(message)`; `onHealth(health)` with "good", "slow", "offline" or "dead". */
  constructor(transport, receive, onHealth) {
    Object.assign(this, { transport, receive, onHealth });
    this.prefix = `${Math.random().toString(36).slice(2)}:`;
    this.count = 0;
    this.line = "up";
    this.held = new Map(); // requests that wait, the latest for each control
  }

  /** `search` is the query string to open on. */
  open(search) {
    this.search = search;
    this.stop = this.transport.listen((message, buffers) => this.hear(message, buffers), (line) => this.follow(line));
    if (this.line === "up") this.greet();
  }

  /** A page that comes back brings its own state, in case the other end has lost it. */
  greet() {
    this.greeting = true;
    this.post(this.address ? { type: "hello", resume: this.address } : { type: "hello", search: this.search });
  }

  /** A request that changes the state. During a drag only one is in flight, and only the latest waits. */
  request(message) {
    clearTimeout(this.stillness);
    this.held.delete(message.name);
    const waiting = this.line !== "up" || (this.greeting && this.health === "offline");
    if (!waiting) this.flush();
    if (waiting || (message.dragging && this.unanswered)) this.held.set(message.name, message);
    else this.post(message);
  }

  flush() {
    for (const message of this.held.values()) this.post(message);
    this.held.clear();
  }

  /** Whether a message was made before Python had seen our latest request. */
  isOutdated({ token }) {
    if (this.held.size) return true;
    return token.startsWith(this.prefix) ? token !== this.prefix + this.count : Boolean(this.unanswered);
  }

  post(message) {
    this.unanswered = this.prefix + ++this.count;
    this.watchdog ??= setTimeout(() => this.report("slow"), PATIENCE_MS);
    this.send({ ...message, token: this.unanswered });
  }

  send(message) {
    try {
      this.transport.send(message);
    } catch {
      this.follow("gone");
    }
  }

  hear(message, buffers) {
    if (["state", "frame", "failure"].includes(message.type)) clearTimeout(this.stillness);
    if (message.type === "state") {
      this.address = message.address;
      if (message.token === this.unanswered) this.answered();
    } else if (message.type === "frame") {
      const outdated = this.isOutdated(message);
      if (message.paused && outdated) return; // the hand has moved on, and this one is slow to draw
      if (message.dragging && !outdated && message.frame.progress === null) this.stillness = setTimeout(() => this.send({ type: "pause" }), PAUSE_MS);
    }
    this.receive(unpack(message, buffers));
  }

  answered() {
    clearTimeout(this.watchdog);
    this.watchdog = this.unanswered = this.greeting = undefined;
    this.report("good");
    this.flush();
  }

  /** Only a change of the line counts: a host may report it at every message, a hello's included. */
  follow(line) {
    if (line === this.line || this.line === "gone") return;
    this.line = line;
    if (line === "up") this.greet();
    else this.report(line === "down" ? "offline" : "dead");
  }

  report(health) {
    const known = this.health === "dead" || (this.health === "offline" && health === "slow");
    if (!known && health !== this.health) this.onHealth((this.health = health));
  }

  close() {
    clearTimeout(this.stillness);
    clearTimeout(this.watchdog);
    this.stop();
  }
}
