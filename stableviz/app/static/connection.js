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
    this.held = []; // requests that wait to be sent, in order
    this.sent = []; // requests that Python has not acknowledged: sending only queues them, so they may be lost
  }

  /** `search` is the query string to open on. A whole state may be given as `resume` in its place. */
  open(search, resume) {
    Object.assign(this, { search, address: resume });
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
    if (this.held.at(-1)?.dragging && this.held.at(-1).name === message.name) this.held.pop();
    const waiting = this.line !== "up" || (this.greeting && this.health === "offline");
    if (!waiting) this.flush();
    if (waiting || (message.dragging && this.unanswered)) this.held.push(message);
    else this.post(message);
  }

  flush() {
    for (const message of this.held.splice(0)) this.post(message);
  }

  /** The requests that Python has not acknowledged, in order. */
  pending() {
    return [...this.sent, ...this.held];
  }

  /** Whether a message was made before Python had seen our latest request. */
  isOutdated({ token }) {
    if (this.held.length) return true;
    return token.startsWith(this.prefix) ? token !== this.prefix + this.count : Boolean(this.unanswered);
  }

  post(message) {
    this.unanswered = this.prefix + ++this.count;
    this.watchdog ??= setTimeout(() => this.report("slow"), PATIENCE_MS);
    const request = { ...message, token: this.unanswered };
    if (message.type !== "hello") this.sent.push(request);
    this.send(request);
  }

  send(message) {
    try {
      this.transport.send(message);
    } catch {
      this.follow("gone");
    }
  }

  hear(message, buffers) {
    if (message.type === "busy") return this.bePatient();
    if (["state", "frame", "failure"].includes(message.type)) clearTimeout(this.stillness);
    if (message.type === "state") {
      this.address = message.address;
      this.sent.splice(0, this.sent.findIndex(({ token }) => token === message.token) + 1);
      if (message.token === this.unanswered) this.answered();
    } else if (message.type === "frame") {
      const outdated = this.isOutdated(message);
      if (message.paused && outdated) return; // the hand has moved on, and this one is slow to draw
      if (message.dragging && !outdated && message.frame.progress === null) this.stillness = setTimeout(() => this.send({ type: "pause" }), PAUSE_MS);
    }
    this.receive(unpack(message, buffers));
  }

  /** Python has the request, and waits for a worker. */
  bePatient() {
    if (!this.watchdog) return;
    clearTimeout(this.watchdog);
    this.watchdog = setTimeout(() => this.report("slow"), PATIENCE_MS);
  }

  answered() {
    clearTimeout(this.watchdog);
    const greeted = this.greeting;
    this.watchdog = this.unanswered = this.greeting = undefined;
    this.report("good");
    this.flush();
    if (greeted) this.receive({ type: "joined" });
  }

  /** Only a change of the line counts: a host may report it at every message, a hello's included. */
  follow(line) {
    if (line === this.line || this.line === "gone") return;
    this.line = line;
    if (line === "up") return this.greet();
    // `repeats` lets a Python that did get a request, such as the press of a button, skip it the second time.
    this.held.unshift(...this.sent.splice(0).map((request) => ({ repeats: request.token, ...request })));
    this.report(line === "down" ? "offline" : "dead");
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
