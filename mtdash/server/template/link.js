// Looks to Jupyter's code like one websocket that never drops. server/link.py is the other side.
window.MtLink = class extends EventTarget {
  static NativeSocket = WebSocket;
  static SILENCE_MS = 7000; // the server speaks every 2 s
  static CONFIRM_BYTES = 1 << 20;

  protocol = "v1.kernel.websocket.jupyter.org";
  readyState = 1;
  up = false;
  #socket = null;
  #unconfirmed = [];
  #sent = 0;
  #received = 0;
  #due = 0;
  #bytes = 0;
  #failures = 0;
  #timeout = MtLink.SILENCE_MS;
  #timer;

  constructor(url, page) {
    super();
    Object.assign(this, { url, page });
  }

  open() {
    queueMicrotask(() => this.onopen?.({})); // what is sent before the line is up waits for it
    const hurry = () => this.#socket || this.#connect();
    hurry();
    addEventListener("online", hurry);
    document.addEventListener("visibilitychange", hurry);
  }

  // Whether everything that the kernel sent while the line was down has arrived.
  get caughtUp() {
    return this.up && this.#received >= this.#due;
  }

  send(message) {
    this.#sent++;
    this.#unconfirmed.push(message);
    if (this.up) this.#socket.send(message);
  }

  // Jupyter closes a socket only to open another, which would be this link again.
  close() {
    if (this.readyState !== 3) this.#retry();
  }

  // Farewells travel as messages, since proxies do not pass on why a socket closed.
  leave() {
    if (this.up) this.#socket.send(JSON.stringify({ left: true }));
    this.readyState = 3;
    this.#drop(1000);
  }

  #connect() {
    if (this.readyState === 3) return;
    const socket = (this.#socket = new MtLink.NativeSocket(this.url));
    socket.binaryType = "arraybuffer";
    socket.onopen = () => socket.send(JSON.stringify({ ...this.page, received: this.#received }));
    socket.onmessage = ({ data }) => this.#hear(data);
    socket.onclose = () => this.#retry();
    this.#listen();
  }

  #hear(data) {
    this.#listen();
    if (typeof data === "string") return this.#hearCounts(JSON.parse(data));
    this.#received++;
    this.#timeout = MtLink.SILENCE_MS;
    if ((this.#bytes += data.byteLength) > MtLink.CONFIRM_BYTES) this.#confirm();
    this.onmessage?.({ data });
  }

  #hearCounts({ received, sent, ended }) {
    if (ended) {
      this.leave();
      return this.dispatchEvent(new CustomEvent("ended", { detail: ended }));
    }
    this.#unconfirmed.splice(0, this.#unconfirmed.length - (this.#sent - received));
    if (this.up) return this.#confirm();
    [this.up, this.#due, this.#failures] = [true, sent, 0];
    for (const message of this.#unconfirmed) this.#socket.send(message);
    this.dispatchEvent(new Event("change"));
  }

  #confirm() {
    this.#bytes = 0;
    this.#socket.send(JSON.stringify({ received: this.#received }));
  }

  // A line that has gone dead gives no sign of it.
  #listen() {
    clearTimeout(this.#timer);
    const giveUp = () => {
      if (this.up && !this.caughtUp) this.#timeout *= 2; // one large message on a slow line
      this.#retry();
    };
    // The second timer lets a browser that was merely busy read what has arrived.
    this.#timer = setTimeout(() => (this.#timer = setTimeout(giveUp, 250)), this.#timeout);
  }

  #retry() {
    this.#drop(4000);
    // Spread out, so that a room does not come back in the same instant.
    const delay = Math.min(100 * 2 ** this.#failures++, 3000) * (0.5 + Math.random() / 2);
    this.#timer = setTimeout(() => this.#connect(), delay);
    this.dispatchEvent(new Event("change"));
  }

  #drop(code) {
    clearTimeout(this.#timer);
    if (this.#socket) {
      this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
      this.#socket.close(code);
    }
    [this.#socket, this.up] = [null, false];
  }
};
