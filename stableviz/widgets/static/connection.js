// The line to the kernel: paces a drag, unpacks arrays, and notices when nobody answers.

const PATIENCE_MS = 8000;
const GONE = ["dead", "restarting", "autorestarting", "terminating"];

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
  /** `receive(message, buffers)`; `onHealth(health)` with "good", "slow", "offline" or "dead". */
  constructor(model, receive, onHealth) {
    this.model = model;
    this.onHealth = onHealth;
    this.prefix = `${Math.random().toString(36).slice(2)}:`;
    this.count = 0;
    this.listener = (message, buffers) => {
      this.heard(message);
      receive(unpack(message, buffers), buffers);
    };
    model.on("msg:custom", this.listener);
    const manager = model.widget_manager;
    this.kernel = manager?.kernel ?? manager?._kernel;
    this.kernel?.statusChanged?.connect(this.checkKernel, this);
    this.kernel?.connectionStatusChanged?.connect(this.checkKernel, this);
  }

  /** A request that changes the state. During a drag only one is in flight, and only the latest waits. */
  request(message) {
    const held = this.held;
    this.held = undefined;
    if (held && held.name !== message.name) this.post(held);
    if (message.dragging && this.unanswered) this.held = message;
    else this.post(message);
  }

  /** Whether a message was made before the kernel had seen our latest request. */
  isOutdated({ token }) {
    if (this.held) return true;
    return token.startsWith(this.prefix) ? token !== this.prefix + this.count : Boolean(this.unanswered);
  }

  post(message) {
    this.unanswered = this.prefix + ++this.count;
    this.watchdog ??= setTimeout(() => this.report("slow"), PATIENCE_MS);
    this.send({ ...message, token: this.unanswered });
  }

  send(message) {
    try {
      this.model.send(message);
    } catch {
      this.report("dead"); // the comm is closed
    }
  }

  heard(message) {
    if (message.type !== "state" || message.token !== this.unanswered) return;
    clearTimeout(this.watchdog);
    this.watchdog = this.unanswered = undefined;
    this.report("good");
    if (this.held) this.request(this.held);
  }

  checkKernel() {
    if (GONE.includes(this.kernel.status)) this.report("dead");
    else if (this.kernel.connectionStatus !== "connected") this.report("offline");
    else if (this.health === "offline") this.post({ type: "hello" }); // an answer shows that it is the same kernel
  }

  report(health) {
    const known = this.health === "dead" || (this.health === "offline" && health === "slow");
    if (!known && health !== this.health) this.onHealth((this.health = health));
  }

  close() {
    clearTimeout(this.watchdog);
    this.model.off("msg:custom", this.listener);
    this.kernel?.statusChanged?.disconnect(this.checkKernel, this);
    this.kernel?.connectionStatusChanged?.disconnect(this.checkKernel, this);
  }
}
