// The worker's steps. Each goes to the centre by the phone's link, and counts only once it is answered.

import { byId, html, onClick, setText } from "../shared/dom.js";
import { metresIn } from "./vehicle.js";

const GIVE_UP_AFTER = 12000;

/**
 * @param {(message: object) => void} send
 * @param {() => boolean} linked whether the centre is being heard, so that a control can be expected to get there
 * @param {{index: number, lines: string[]}[]} places with a station's tracks
 * @param {() => void} onAnswer
 * @returns {(reply: {serial: number, refusal: string}) => void}
 */
export function startControls(send, linked, places, onAnswer) {
  const [refusal, sending] = [byId("refusal", HTMLElement), byId("sending", HTMLElement)];
  const form = byId("read-back", HTMLFormElement);
  let serial = Math.floor(Math.random() * 256);
  let timer = 0;
  let waiting = 0;

  /** @param {string} words */
  function finish(words) {
    clearTimeout(timer);
    clearTimeout(waiting);
    sending.hidden = true;
    refusal.hidden = !words;
    setText(refusal, words);
    if (words) refusal.scrollIntoView({ block: "center" });
    onAnswer();
  }

  /**
   * @param {string} type
   * @param {number[]} numbers
   */
  function control(type, numbers) {
    if (!sending.hidden) return;
    serial = (serial + 1) % 256;
    [sending.hidden, refusal.hidden] = [false, true];
    const attempt = () => {
      if (linked()) send({ type, serial, numbers });
      else waiting = setTimeout(attempt, 100);
    };
    attempt();
    timer = setTimeout(
      () => finish(gettext("No answer. Look at the stage above before you try again.")),
      GIVE_UP_AFTER,
    );
  }

  onClick("control", (value, { target }) => {
    const question = target instanceof HTMLElement && target.dataset.confirm;
    const [type, ...numbers] = value.split(" ");
    // A browser's own dialog would stop the page's timers, and the warnings with them. So it is a second tap.
    if (question && target.textContent !== question) setText(target, question);
    else control(type, numbers.map(Number));
  });
  const [place, line] = form.querySelectorAll("select");
  place.addEventListener("change", () => {
    const tracks = places.find(({ index }) => String(index) === place.value)?.lines ?? [];
    const options = tracks.map((name, value) => html("option", { value }, name));
    if (tracks.length) line.replaceChildren(html("option", { value: "" }), ...options);
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    control("read_back", [Number(place.value), Number(line.value), metresIn(form)]);
  });
  return (reply) => {
    if (reply.serial === serial) finish(reply.refusal);
  };
}
