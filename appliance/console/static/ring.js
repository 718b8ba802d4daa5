// Rings and vibrates while a call is open. A browser allows sound only after a tap, so the page asks for one.
import { $, t } from "./page.js";

const Sound = window.AudioContext ?? window.webkitAudioContext;
let sound = null;
let rangAt = 0;
let isWatching = false;

export const canRing = () => sound?.state === "running";

function beep(notes) {
  notes.forEach((hz, index) => {
    const [tone, volume, at] = [sound.createOscillator(), sound.createGain(), sound.currentTime + 0.25 * index];
    tone.frequency.value = hz;
    volume.gain.setValueAtTime(0.8, at);
    volume.gain.linearRampToValueAtTime(0, at + 0.22);
    tone.connect(volume).connect(sound.destination);
    tone.start(at);
    tone.stop(at + 0.22);
  });
}

function say() {
  $("mute").hidden = canRing() || !isWatching;
  $("mute-text").textContent = Sound ? t("This page cannot ring until you tap it.") : t("This browser cannot ring. Keep an eye on it, or use another.");
  $("unmute").hidden = !Sound;
  $("vibration").hidden = Boolean(navigator.vibrate);
}

function allow() {
  if (!Sound || canRing()) return;
  sound = sound ?? new Sound();
  sound.onstatechange = say;
  sound.resume().then(say, say);
}

// Only a page that `watches` the station, or has done, ever rings.
export function ring(watches, wanted) {
  isWatching = watches;
  say();
  if (!watches || !wanted || Date.now() - rangAt < 1500) return;
  rangAt = Date.now();
  allow(); // after a reload, some browsers remember the tap
  if (canRing()) beep([880, 660, 880, 660]);
  navigator.vibrate?.([400, 150, 400]);
}

document.addEventListener("click", allow);
document.addEventListener("keydown", allow);
say();
