// A telephone's sound: speech in and out, its tones, and the voice of a simulated cab.

/** Each tone's frequencies in turn, and the seconds that each lasts. */
const TONES = {
  ring: { notes: [640, 510, 640, 510, 640, 510], each: 0.09 },
  emergency: { notes: [1150, 2295, 1150, 2295, 1150, 2295], each: 0.16 },
  warning: { notes: [1400, 0, 1400, 0, 1400], each: 0.2 },
  over: { notes: [400, 0, 400], each: 0.25 },
  text: { notes: [880, 1100], each: 0.1 },
};
const SPEECH_BAND = 3400;

export class Sound {
  /** @type {{context: AudioContext, volume: GainNode, meter: AnalyserNode, input: AudioNode} | null} */
  #graph = null;
  /** @type {AudioWorkletNode | null} */
  #voice = null;
  /** @type {Promise<MediaStream | null> | null} */
  #microphone = null;
  #talking = false;
  #silenced = false;

  /**
   * @param {(frame: ArrayBuffer) => void} onFrame
   * @param {(trouble: string) => void} onTrouble told why there is no microphone, or nothing if there is one
   */
  constructor(onFrame, onTrouble) {
    this.onFrame = onFrame;
    this.onTrouble = onTrouble;
  }

  get running() {
    return this.#graph?.context.state === "running";
  }

  /** Browsers allow sound only once the user has touched the page. */
  start() {
    if (!this.#graph) {
      const context = new AudioContext({ latencyHint: "interactive" });
      const filter = () => new BiquadFilterNode(context, { type: "lowpass", frequency: SPEECH_BAND });
      const volume = new GainNode(context, { gain: this.#silenced ? 0 : 1 });
      const [input, meter] = [filter(), new AnalyserNode(context)];
      volume.connect(context.destination);
      this.#graph = { context, volume, meter, input };
      context.audioWorklet?.addModule(new URL("worklet.js", import.meta.url)).then(() => {
        const voice = new AudioWorkletNode(context, "voice", { outputChannelCount: [1] });
        input.connect(filter()).connect(voice).connect(filter()).connect(meter).connect(volume);
        voice.port.onmessage = ({ data }) => this.#silenced || this.onFrame(data);
        voice.port.postMessage(this.#talking);
        this.#voice = voice;
      });
    }
    if (!this.running) this.#graph.context.resume();
    return this.#graph;
  }

  /** The microphone is open only during a call. @param {boolean} wanted */
  useMicrophone(wanted) {
    if (wanted) {
      this.#microphone ??= this.#open();
      return;
    }
    this.#microphone?.then((stream) => {
      for (const track of stream?.getTracks() ?? []) track.stop();
      this.onTrouble("");
    });
    this.#microphone = null;
  }

  async #open() {
    const { context, input } = this.start();
    if (!context.audioWorklet) {
      this.onTrouble(gettext("Speech needs HTTPS, or this machine's own address. Texts still work."));
      return null;
    }
    try {
      const audio = { channelCount: 1, echoCancellation: true, noiseSuppression: false };
      const stream = await navigator.mediaDevices.getUserMedia({ audio });
      context.createMediaStreamSource(stream).connect(input);
      return stream;
    } catch {
      this.onTrouble(gettext("There is no microphone, or it is not allowed. You can listen, and texts still work."));
      return null;
    }
  }

  /** @param {boolean} talking */
  talk(talking) {
    this.#talking = talking;
    this.#voice?.port.postMessage(talking);
  }

  /** @param {ArrayBuffer} frame */
  play(frame) {
    if (this.running && !this.#silenced) this.#voice?.port.postMessage(frame, [frame]);
  }

  /** @param {boolean} silenced */
  silence(silenced) {
    this.#silenced = silenced;
    if (this.#graph) this.#graph.volume.gain.value = silenced ? 0 : 1;
    if (!silenced) return;
    this.#voice?.port.postMessage("clear");
    window.speechSynthesis?.cancel();
  }

  /** How loud the far end is, from 0 to 1. */
  get level() {
    const samples = new Float32Array(512);
    this.#graph?.meter.getFloatTimeDomainData(samples);
    return Math.min(2 * Math.max(...samples), 1);
  }

  /** @param {keyof typeof TONES} name */
  tone(name) {
    if (!this.#graph || !this.running) return;
    const { context, volume } = this.#graph;
    const { notes, each } = TONES[name];
    const tone = new OscillatorNode(context);
    for (const [index, note] of notes.entries())
      tone.frequency.setValueAtTime(note, context.currentTime + index * each);
    tone.connect(new GainNode(context, { gain: 0.12 })).connect(volume);
    tone.start();
    tone.stop(context.currentTime + notes.length * each);
  }

  /** Only in a voice of this device's own, so that the words go to no other host. @param {string} words */
  say(words) {
    const own = window.speechSynthesis?.getVoices().filter(({ localService }) => localService) ?? [];
    const voice = own.find(({ lang }) => tongue(lang) === tongue(document.documentElement.lang));
    if (voice && !this.#silenced) speechSynthesis.speak(Object.assign(new SpeechSynthesisUtterance(words), { voice }));
  }
}

/** The language and its script, by which `zh-CN` is `zh-hans` and `zh-HK` is not. @param {string} tag */
function tongue(tag) {
  try {
    // Android writes `ja_JP`.
    const { language, script } = new Intl.Locale(tag.replaceAll("_", "-")).maximize();
    return `${language}-${script}`;
  } catch {
    return tag;
  }
}

// Some browsers load their voices only when first asked.
window.speechSynthesis?.getVoices();
