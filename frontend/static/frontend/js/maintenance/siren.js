// The phone's sounds. The "not protected" tone is always scheduled ahead and put off again, so it sounds even if
// the page's scripts stop.

/** Each is a loop of notes: hertz, or 0 for a rest, and seconds. */
const TUNES = {
  warning: [
    [2000, 0.18],
    [2900, 0.18],
  ],
  prewarning: [
    [1400, 0.15],
    [0, 0.1],
    [1400, 0.15],
    [0, 1.6],
  ],
  unprotected: [
    [700, 0.5],
    [520, 0.5],
    [0, 0.3],
  ],
  clear: [
    [0, 4.94],
    [1000, 0.06],
  ],
};
const SHAKES = { warning: [800, 100], prewarning: [150], unprotected: [300, 150, 300], clear: [] };
const LOUDNESS = { warning: 1, prewarning: 0.7, unprotected: 0.8, clear: 0.12 };
const SOFTENED = 0.2;

/** @typedef {keyof typeof TUNES} Tune */

export class Siren {
  /** @type {AudioContext | undefined} */
  #audio;
  /** @type {Map<string, GainNode>} */
  #gains = new Map();
  #advanced = { audio: 0, at: 0 };
  #shaken = 0;

  /** Only in answer to a tap. */
  async start() {
    // Otherwise an iPhone's silent switch mutes it.
    const { audioSession } = /** @type {{audioSession?: {type: string}}} */ (navigator);
    if (audioSession && audioSession.type !== "play-and-record") audioSession.type = "playback";
    if (!this.#audio || this.#audio.state === "closed") {
      const audio = new AudioContext();
      this.#audio = audio;
      for (const [name, notes] of Object.entries(TUNES)) {
        const source = new AudioBufferSourceNode(audio, { buffer: render(notes, audio.sampleRate), loop: true });
        const gain = new GainNode(audio, { gain: 0 });
        source.connect(gain).connect(audio.destination);
        source.start();
        this.#gains.set(name, gain);
      }
    }
    await this.#audio.resume();
  }

  /** A context can say that it runs while its clock stands. */
  get working() {
    const audio = this.#audio;
    if (audio?.state !== "running") return false;
    if (audio.currentTime !== this.#advanced.audio)
      this.#advanced = { audio: audio.currentTime, at: performance.now() };
    return performance.now() - this.#advanced.at < 1000;
  }

  /**
   * @param {Tune | null} tune
   * @param {boolean} softly once it has been acknowledged
   * @param {number} goodFor seconds after which, unless this is called again, the phone is not protected
   */
  play(tune, softly = false, goodFor = Number.POSITIVE_INFINITY) {
    const now = this.#audio?.currentTime ?? 0;
    for (const [name, { gain }] of this.#gains) {
      gain.cancelScheduledValues(now).setValueAtTime(name === tune ? LOUDNESS[tune] * (softly ? SOFTENED : 1) : 0, now);
      if (!Number.isFinite(goodFor) || name === "warning") continue;
      gain.setValueAtTime(name === "unprotected" ? LOUDNESS.unprotected : 0, now + Math.max(goodFor, 0));
    }
    if (tune && !softly && SHAKES[tune].length && performance.now() - this.#shaken > 1000) {
      this.#shaken = performance.now();
      navigator.vibrate?.(SHAKES[tune]);
    }
  }
}

/**
 * @param {number[][]} notes
 * @param {number} sampleRate
 */
function render(notes, sampleRate) {
  const samples = notes.flatMap(([hertz, seconds]) =>
    Array.from({ length: Math.round(seconds * sampleRate) }, (_, index) =>
      Math.tanh(3 * Math.sin((2 * Math.PI * hertz * index) / sampleRate)),
    ),
  );
  const buffer = new AudioBuffer({ length: samples.length, sampleRate });
  buffer.copyToChannel(Float32Array.from(samples), 0);
  return buffer;
}
