// A short tone. A browser allows it only once the page has been touched.

let audio = null;

for (const event of ["keydown", "pointerdown"]) {
  addEventListener(event, () => (audio = audio || new AudioContext()), { once: true });
}

export function ring(hertz) {
  if (!audio) return;
  const [tone, volume, now] = [audio.createOscillator(), audio.createGain(), audio.currentTime];
  tone.frequency.value = hertz;
  volume.gain.setValueAtTime(0.25, now);
  volume.gain.exponentialRampToValueAtTime(0.001, now + 0.35);
  tone.connect(volume).connect(audio.destination);
  tone.start();
  tone.stop(now + 0.35);
}
