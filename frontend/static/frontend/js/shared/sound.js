// The one sound that something new makes.

/** @type {AudioContext | undefined} */
let audio;

/** Browsers allow sound only once the user has touched the page. @param {boolean} urgent */
function sound(urgent) {
  if (!navigator.userActivation?.hasBeenActive) return;
  audio ??= new AudioContext();
  const start = audio.currentTime;
  for (const [index, frequency] of (urgent ? [880, 660, 880] : [660]).entries()) {
    const [tone, level] = [new OscillatorNode(audio, { frequency }), new GainNode(audio)];
    const at = start + index * 0.18;
    level.gain.setValueAtTime(0.15, at).exponentialRampToValueAtTime(0.001, at + 0.3);
    tone.connect(level).connect(audio.destination);
    tone.start(at);
    tone.stop(at + 0.3);
  }
}

/** @returns {(items: [id: string, urgent: boolean][], quietly: boolean) => void} sounds if any item is new */
export function soundOnce() {
  /** @type {Set<string>} */
  const heard = new Set();
  return (items, quietly) => {
    const fresh = items.filter(([id]) => !heard.has(id));
    if (fresh.length && !quietly) sound(fresh.some(([, urgent]) => urgent));
    for (const [id] of fresh) heard.add(id);
  };
}
