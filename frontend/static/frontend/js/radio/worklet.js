// On the audio thread: the microphone becomes 20 ms frames at 8 kHz, and frames become sound.

const RATE = 8000;
const FRAME = 160;
/** Seconds that a speaker's first frame waits, so that later ones may be this late. It grows if that was too little. */
const JITTER = { least: 0.06, step: 0.02, most: 0.16 };
/** Frames. After a stall, it is better to lose some than to stay behind. */
const BACKLOG = 20;

class Speaker {
  /** @type {Int16Array[]} */
  frames = [];
  position = 0;
  delay = JITTER.least;
  wait = 0;
  /** Samples for which there has been nothing to play. */
  dry = Infinity;

  /** @param {Int16Array} frame */
  add(frame) {
    if (this.dry > 0 && !this.frames.length) {
      // A short gap is a late frame; a long one is a pause.
      if (this.dry < RATE * JITTER.most) this.delay = Math.min(this.delay + JITTER.step, JITTER.most);
      this.wait = Math.round(this.delay * RATE);
    }
    if (this.frames.push(frame) > BACKLOG) this.frames.splice(0, BACKLOG / 2);
  }

  next() {
    if (!this.frames.length) this.dry++;
    if (!this.frames.length || this.wait-- > 0) return 0;
    this.dry = 0;
    const sample = this.frames[0][this.position++] / 32768;
    if (this.position === FRAME) {
      this.frames.shift();
      this.position = 0;
    }
    return sample;
  }
}

class Voice extends AudioWorkletProcessor {
  /** @type {Map<number, Speaker>} */
  speakers = new Map();
  talking = false;
  frame = new Int16Array(FRAME);
  filled = 0;
  phase = 0;
  said = 0;
  heard = [0, 0];

  constructor() {
    super();
    this.port.onmessage = ({ data }) => {
      if (data instanceof ArrayBuffer) return this.take(data);
      if (data === "clear") return this.speakers.clear();
      this.talking = data;
      this.filled = 0;
    };
  }

  /** @param {ArrayBuffer} data four bytes that name the speaker, and a frame */
  take(data) {
    const tag = new DataView(data).getUint32(0);
    const speaker = this.speakers.get(tag) ?? new Speaker();
    this.speakers.set(tag, speaker);
    speaker.add(new Int16Array(data, 4, FRAME));
  }

  /** @type {(inputs: Float32Array[][], outputs: Float32Array[][]) => boolean} */
  process([[microphone]], [[out]]) {
    const step = RATE / sampleRate;
    for (let index = 0; index < out.length; index++) {
      const said = microphone?.[index] ?? 0;
      this.phase += step;
      if (this.phase >= 1) {
        this.phase -= 1;
        if (this.talking && microphone) this.record(said + ((this.said - said) * this.phase) / step);
        this.heard[0] = this.heard[1];
        this.heard[1] = 0;
        for (const speaker of this.speakers.values()) this.heard[1] += speaker.next();
      }
      this.said = said;
      out[index] = this.heard[0] + (this.heard[1] - this.heard[0]) * this.phase;
    }
    return true;
  }

  /** @param {number} sample */
  record(sample) {
    this.frame[this.filled++] = Math.max(-1, Math.min(sample, 1)) * 32767;
    if (this.filled < FRAME) return;
    this.port.postMessage(this.frame.buffer, [this.frame.buffer]);
    this.frame = new Int16Array(FRAME);
    this.filled = 0;
  }
}

registerProcessor("voice", Voice);

export {};
