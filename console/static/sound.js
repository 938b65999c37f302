// The sounds are made here, so there is no file that could fail to load.

/** Each is a run of tones, in hertz. They differ in shape as well as pitch. */
const sounds = {
  new: [660, 880, 0, 660, 880],
  exhausted: [988, 740, 988, 740, 988, 740, 988, 740],
  alert: [960, 853, 960, 853, 0, 960, 853, 960, 853],
  lost: [440, 330, 220],
};
const toneLength = 0.18;

/** @type {AudioContext | undefined} */
let audio;

/** @param {keyof typeof sounds} name */
export function play(name) {
  if (document.body.classList.contains("app") && navigator.userActivation?.hasBeenActive) navigator.vibrate?.([300, 100, 300]);
  if (audio?.state !== "running") return;
  for (const [i, pitch] of sounds[name].entries()) {
    if (pitch === 0) continue;
    const start = audio.currentTime + i * toneLength;
    const volume = new GainNode(audio, { gain: 0 });
    volume.gain.setValueAtTime(0, start).linearRampToValueAtTime(0.5, start + 0.01).linearRampToValueAtTime(0, start + toneLength);
    const tone = new OscillatorNode(audio, { type: "triangle", frequency: pitch });
    tone.connect(volume).connect(audio.destination);
    tone.start(start);
    tone.stop(start + toneLength);
  }
}

/** Turns sound on as soon as the browser allows, which may be only after a key or a click. Until then the board says so. */
export function offerSound() {
  const context = audio = new AudioContext();
  const button = document.getElementById("sound");
  const show = () => {
    if (!button) return;
    const blocked = context.state !== "running";
    button.hidden = false;
    button.classList.toggle("blocked", blocked);
    button.textContent = blocked ? "Sound is off: click to turn it on" : "Test the sound";
  };
  context.addEventListener("statechange", show);
  button?.addEventListener("click", () => context.resume().then(() => play("new")));
  for (const gesture of ["click", "keydown"]) document.addEventListener(gesture, () => context.resume());
  show();
}
