// Any telephone. Its page supplies the keys: a form's button has the value `command:role:whom`.

import { html, setText } from "../shared/dom.js";
import { Sound } from "./audio.js";
import { callCard, progress, reconcile, textRow } from "./cards.js";
import { Link } from "./link.js";

const RING_EVERY = 2500;

/**
 * @typedef {object} State
 * @property {number} time
 * @property {string} me
 * @property {import("./cards.js").OwnCall[]} calls
 * @property {{call: number, talks: boolean} | null} voice
 * @property {string} outcome
 * @property {import("./cards.js").Text[]} texts
 * @property {Record<string, [value: string, label: string][]>} book
 * @property {string} [run]
 * @property {string} [where]
 * @property {boolean} [signal]
 */

export class Telephone {
  /** @type {State | null} */
  state = null;
  /** What has been sounded or said already. @type {Set<string>} */
  #announced = new Set();
  #rang = 0;

  /**
   * @param {HTMLElement} root
   * @param {(state: State) => void} onState
   * @param {(staleFor: number | null) => void} onAge
   */
  constructor(root, onState = () => {}, onAge = () => {}) {
    this.root = root;
    this.sound = new Sound(
      (frame) => this.link.speak(frame),
      (trouble) => this.#show("microphone", trouble),
    );
    /** @type {Link<State>} */
    this.link = new Link(
      () => root.dataset.socket ?? "",
      (state) => {
        this.#take(state);
        onState(state);
      },
      (staleFor) => {
        root.classList.toggle("lost", staleFor !== null);
        this.#part("lost").hidden = staleFor === null;
        onAge(staleFor);
      },
      (frame) => this.sound.play(frame),
    );
    if (navigator.userActivation?.hasBeenActive) this.sound.start();
    for (const name of ["click", "keydown"]) document.addEventListener(name, () => this.sound.start());
    root.addEventListener("submit", (event) => this.#submit(event));
    root.addEventListener("click", ({ target }) => {
      const key = target instanceof Element && target.closest("[data-do]");
      if (key instanceof HTMLElement) this.ask({ do: key.dataset.do ?? "", id: Number(key.dataset.id) });
    });
    this.#pushToTalk();
    setInterval(() => this.#tick(), 100);
  }

  /** @param {import("./link.js").Command} command */
  async ask(command) {
    this.#show("refusal", "");
    const refusal = await this.link.ask(command);
    this.#show("refusal", refusal);
    return !refusal;
  }

  /** @param {string} name */
  #part(name) {
    return /** @type {HTMLElement} */ (this.root.querySelector(`[data-part="${name}"]`));
  }

  /** @type {(name: string, words: string) => void} */
  #show(name, words) {
    setText(this.#part(name), words);
    this.#part(name).hidden = !words;
  }

  /** @param {SubmitEvent} event */
  async #submit(event) {
    event.preventDefault();
    const { target: form, submitter: key } = event;
    if (!(form instanceof HTMLFormElement && key instanceof HTMLButtonElement)) return;
    const [verb, role, whom] = key.value.split(":");
    const body = form.querySelector("input[name=body]");
    const typed = body instanceof HTMLInputElement ? body : null;
    const address = typed?.dataset.to ? document.getElementById(typed.dataset.to) : form.elements.namedItem("to");
    const to =
      whom ?? (address instanceof HTMLInputElement || address instanceof HTMLSelectElement ? address.value : "");
    const passing = this.state?.calls.filter(({ passes }) => passes) ?? [];
    const held = passing.find(({ mine }) => mine) ?? (role === "passenger" ? passing[0] : undefined);
    if (verb === "queue" && !held) return this.#show("refusal", gettext("Answer a passenger's call first."));
    const sent = typed?.value;
    key.disabled = verb !== "emergency";
    const done = await this.ask({
      do: held && verb === "dial" ? "put_through" : verb,
      id: held?.id,
      role,
      to,
      body: sent,
    });
    key.disabled = false;
    if (done && typed && typed.value === sent) typed.value = "";
  }

  #pushToTalk() {
    /** @param {Event} event */
    const press = (event) => {
      if (!(event.target instanceof Element && event.target.closest(".talk"))) return;
      if (event instanceof KeyboardEvent && ![" ", "Enter"].includes(event.key)) return;
      if (event.type !== "pointerdown") event.preventDefault();
      if (event.type !== "contextmenu") this.talk(true);
    };
    for (const name of ["pointerdown", "keydown", "contextmenu"]) this.root.addEventListener(name, press);
    for (const name of ["pointerup", "pointercancel", "keyup", "blur"]) addEventListener(name, () => this.talk(false));
  }

  /** @param {boolean} talking */
  talk(talking) {
    this.sound.talk(talking);
    this.root.querySelector(".talk")?.setAttribute("aria-pressed", String(talking));
  }

  /** @param {State} state */
  #take(state) {
    const before = this.state;
    this.state = state;
    if (before?.voice?.call !== state.voice?.call) this.talk(false);
    this.sound.useMicrophone(state.calls.some((call) => call.mine && call.state === "talking" && this.#talks(call)));
    const cards = reconcile(
      this.#part("calls"),
      state.calls.map((call) => {
        const { id, other, rings, mine, ends, says } = call;
        const mark = JSON.stringify([id, other, rings, mine, ends, says, call.state, this.#talks(call)]);
        return [mark, () => callCard(call, this.#talks(call))];
      }),
    );
    for (const [index, card] of cards.entries())
      setText(card.querySelector(".progress") ?? card, progress(state.calls[index]));
    setText(this.#part("outcome"), state.calls.some(({ mine }) => mine) ? "" : state.outcome);
    const texts = this.#part("texts");
    if (texts) {
      const none = () => html("li", { class: "quiet" }, gettext("Texts, and orders for trains, show here."));
      /** @type {[string, () => HTMLElement][]} */
      const rows = state.texts.map((text) => [`${text.id} ${text.state}`, () => textRow(text)]);
      reconcile(texts, rows.length ? rows : [["", none]]);
    }
    this.#fillBooks(state.book);
    this.#announce(state, before);
  }

  /** @param {import("./cards.js").OwnCall} call */
  #talks(call) {
    return this.state?.voice?.call === call.id && this.state.voice.talks;
  }

  /** @param {State["book"]} book */
  #fillBooks(book) {
    for (const [name, entries] of Object.entries(book)) {
      const list = this.root.querySelector(`[data-book="${name}"]`);
      const options = entries.map(([value, label]) => html("option", { value }, label));
      // A list that is replaced while it is open closes.
      if (list && !this.root.querySelector(`input[list="${list.id}"]:focus`)?.matches(":not(:placeholder-shown)"))
        reconcile(
          list,
          entries.map((entry, index) => [entry.join(" "), () => options[index]]),
        );
      for (const each of this.root.querySelectorAll(`select[data-book="${name}"], [data-needs="${name}"]`))
        each.toggleAttribute("hidden", !entries.length);
      this.root.querySelector(`[data-lacks="${name}"]`)?.toggleAttribute("hidden", entries.length > 0);
    }
  }

  /** @type {(state: State, before: State | null) => void} */
  #announce(state, before) {
    /** @type {(mark: string, act: () => void) => void} */
    const once = (mark, act) => {
      if (!this.#announced.has(mark) && before) act();
      this.#announced.add(mark);
    };
    for (const call of state.calls) {
      if (call.warned) once(`warned ${call.id}`, () => this.sound.tone("warning"));
      if (call.says) once(`says ${call.id}`, () => this.sound.say(call.says));
      if (call.mine && call.trains)
        once(`group ${call.id}`, () => this.sound.tone(call.priority === "emergency" ? "emergency" : "text"));
    }
    for (const text of state.texts) {
      if (text.confirms) once(`text ${text.id}`, () => this.sound.tone("text"));
      if (text.says) once(`read ${text.id}`, () => this.sound.say(text.says));
    }
    if (before?.calls.some(({ mine }) => mine) && !state.calls.some(({ mine }) => mine)) this.sound.tone("over");
  }

  #tick() {
    const meter = this.root.querySelector("meter");
    if (meter) meter.value = this.sound.level;
    this.#part("sound").hidden = this.sound.running || !this.state;
    const ringing = this.state?.calls.find(({ rings }) => rings);
    const urgent = ringing?.priority === "emergency";
    if (!ringing || this.root.classList.contains("lost") || (this.state?.voice && !urgent)) return;
    if (performance.now() - this.#rang < RING_EVERY) return;
    this.#rang = performance.now();
    this.sound.tone(urgent ? "emergency" : "ring");
  }
}
