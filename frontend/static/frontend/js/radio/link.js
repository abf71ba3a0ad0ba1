// The link to the exchange: commands and their replies, and how old the state is.

import { openSocket } from "../shared/socket.js";

const STALE_AFTER = 4000;
const GIVE_UP_AFTER = 12000;
const PRESS_AGAIN = 2000;

/** @typedef {{do: string, id?: number, role?: string, to?: string, body?: string}} Command */

/** @template State */
export class Link {
  #socket;
  /** @type {Map<number, {command: Command, sent: number | null, reply: (refusal: string) => void}>} */
  #asked = new Map();
  #ref = 0;
  #heard = performance.now();
  #ready = false;

  /**
   * @param {() => string} path
   * @param {(state: State) => void} onState
   * @param {(staleFor: number | null) => void} onAge
   * @param {(frame: ArrayBuffer) => void} onFrame
   */
  constructor(path, onState, onAge, onFrame = () => {}) {
    this.onState = onState;
    const onLost = () => {
      this.#ready = false;
    };
    // The exchange words what it sends, and another tab may have chosen another language since this page came.
    const address = () => `${path()}${path().includes("?") ? "&" : "?"}language=${document.documentElement.lang}`;
    this.#socket = openSocket(address, (message) => this.#take(message), { patience: GIVE_UP_AFTER, onFrame, onLost });
    setInterval(() => {
      const age = performance.now() - this.#heard;
      if (age > STALE_AFTER) onAge(Math.round(age / 1000));
      else if (this.#ready) onAge(null);
    }, 500);
  }

  /** @param {State & {type: string, ref: number, refusal: string}} message */
  #take(message) {
    if (message.type === "reply") return this.#asked.get(message.ref)?.reply(message.refusal);
    this.#heard = performance.now();
    this.#ready = true;
    this.#flush();
    this.onState(message);
  }

  /** Each command goes once. An emergency goes until it is answered, since a second press does no harm. */
  #flush() {
    for (const [ref, asked] of this.#ready ? this.#asked : []) {
      const again = asked.command.do === "emergency" && performance.now() - (asked.sent ?? 0) > PRESS_AGAIN;
      if (asked.sent !== null && !again) continue;
      this.#socket.send({ ...asked.command, ref });
      asked.sent = performance.now();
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
      this.#asked.set(ref, { command, sent: null, reply });
      this.#flush();
      if (command.do === "emergency") return;
      setTimeout(() => reply(gettext("The exchange has not answered. Look before you try again.")), GIVE_UP_AFTER);
    });
    this.#asked.delete(ref);
    return refusal;
  }

  /** @param {ArrayBuffer} frame */
  speak(frame) {
    if (this.#ready) this.#socket.sendFrame(frame);
  }
}
