// The socket to the exchange. It reconnects by itself, and knows how old its state is.

const STALE_AFTER = 4000;
const GIVE_UP_AFTER = 12000;
/** Bytes. Speech that has queued behind this much would come too late. */
const BACKLOG = 8000;

/** @typedef {{do: string, id?: number, role?: string, to?: string, body?: string}} Command */

/** @template State */
export class Link {
  /** @type {WebSocket | null} */
  #socket = null;
  /** @type {Map<number, {command: Command | null, reply: (refusal: string) => void}>} */
  #asked = new Map();
  #ref = 0;
  #failures = 0;
  #heard = performance.now();
  #traffic = this.#heard;
  #ready = false;

  /**
   * @param {() => string} path
   * @param {(state: State) => void} onState
   * @param {(staleFor: number | null) => void} onAge
   * @param {(frame: ArrayBuffer) => void} onFrame
   */
  constructor(path, onState, onAge, onFrame = () => {}) {
    this.path = path;
    this.onState = onState;
    this.onFrame = onFrame;
    this.#open();
    setInterval(() => {
      const now = performance.now();
      if (now - this.#heard > STALE_AFTER) onAge(Math.round((now - this.#heard) / 1000));
      else if (this.#ready) onAge(null);
      if (now - this.#traffic > GIVE_UP_AFTER) this.#reopen();
    }, 500);
  }

  #open() {
    this.#traffic = performance.now();
    const socket = new WebSocket(`${location.protocol === "https:" ? "wss" : "ws"}://${location.host}${this.path()}`);
    socket.binaryType = "arraybuffer";
    socket.onmessage = ({ data }) => (data instanceof ArrayBuffer ? this.onFrame(data) : this.#take(JSON.parse(data)));
    socket.onclose = () => this.#reopen();
    this.#socket = socket;
  }

  #reopen() {
    if (!this.#socket) return;
    this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = null;
    this.#ready = false;
    setTimeout(() => this.#open(), Math.min(250 * 2 ** this.#failures++, 4000) * (0.5 + Math.random() / 2));
  }

  /** @param {State & {type: string, ref: number, refusal: string}} message */
  #take(message) {
    if (message.type === "reply") return this.#asked.get(message.ref)?.reply(message.refusal);
    this.#heard = this.#traffic = performance.now();
    this.#failures = 0;
    this.#ready = true;
    this.#flush();
    this.onState(message);
  }

  #flush() {
    for (const [ref, asked] of this.#ready ? this.#asked : []) {
      if (asked.command) this.#socket?.send(JSON.stringify({ ...asked.command, ref }));
      asked.command = null;
    }
  }

  /**
   * It waits for a link that is still opening.
   * @param {Command} command
   * @returns {Promise<string>} why it was refused, or nothing
   */
  async ask(command) {
    const ref = ++this.#ref;
    const refusal = await new Promise((reply) => {
      this.#asked.set(ref, { command, reply });
      this.#flush();
      setTimeout(() => reply(gettext("The exchange has not answered. Look before you try again.")), GIVE_UP_AFTER);
    });
    this.#asked.delete(ref);
    return refusal;
  }

  /** @param {ArrayBuffer} frame */
  speak(frame) {
    if (this.#ready && this.#socket && this.#socket.bufferedAmount < BACKLOG) this.#socket.send(frame);
  }
}
