// Each kind of scale. A box has its middle at x and y; values are in arcminutes, or millimetres.

import { label, stroke } from "./dom.js";

const [INK, DARK, LIT, RED] = ["#f3ead7", "#2b2416", "#5cc8ff", "#e8503a"];
const OFF_SCALE = 1e8;
const BESIDE = 116;  // pixels for the words beside a dial
const SUN_RADIUS = 16;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, n) => first + n);
const clamp = (value, most) => Math.max(-most, Math.min(most, value));

function blob(pen, x, y, radiusX, radiusY, colour) {
  pen.beginPath();
  pen.ellipse(x, y, radiusX, radiusY, 0, 0, 2 * Math.PI);
  pen.fillStyle = colour;
  pen.fill();
}

function slab(pen, x, y, width, height, colours, radius = 3) {
  const shading = pen.createLinearGradient(0, y - height / 2, 0, y + height / 2);
  colours.forEach((colour, n) => shading.addColorStop(n / (colours.length - 1), colour));
  pen.beginPath();
  pen.roundRect(x - width / 2, y - height / 2, width, height, radius);
  pen.fillStyle = shading;
  pen.fill();
}

const BRASS = ["#f6dd94", "#d8ac4e", "#9c7526"];
const SILVER = ["#f4f2ec", "#d9d5ca"];

export function figures({ pen, x, y, width, height }, text, colour = INK) {
  label(pen, text, x, y, Math.min(height * 0.55, 1.3 * width / text.length), colour);
}

// Ten divisions of half a minute each way. The marked end is on the right.
export function bubble(box, sensor, { value, text }, target) {
  const { pen, x, width, height, large } = box;
  const y = box.y - (large && text ? height * 0.18 : 0);
  const [half, thick] = [width * 0.46, Math.min(height * (large ? 0.3 : 0.55), 46)];
  const division = half / 12.5;
  slab(pen, x, y, 2 * half + 6, thick + 6, BRASS, thick / 3);
  slab(pen, x, y, 2 * half, thick, ["#d9f2c8", "#9fd08a", "#6fa866"], thick / 2);
  const at = x + division * clamp(2 * value, 10.8);
  blob(pen, at, y, 1.6 * division, thick * 0.36, "#fff");
  stroke(pen, [[at, y - thick * 0.36], [at, y + thick * 0.36]], DARK, 2);
  blob(pen, x + half - 1, y - thick / 2, thick / 7, thick / 7, RED);
  if (!large) return;
  for (const n of range(-10, 10)) {
    const place = x + n * division;
    stroke(pen, [[place, y - thick / 2], [place, y - thick * (n % 5 ? 0.25 : 0.05)]], DARK);
    const number = sensor.by_eye ? `${n}` : `${n / 2}′`;
    if (n % 2 === 0) label(pen, (n > 0 ? "+" : "") + number, place, y - thick / 2 - 11, 11, INK);
  }
  if (target !== undefined) {
    label(pen, "▲", x + division * clamp(2 * target, 11), y + thick / 2 + 11, 16, LIT);
  }
  const words = text || (Math.abs(value) > OFF_SCALE ? "off its scale" : "");
  const below = { ...box, y: box.y + height * 0.3, height: Math.min(height * 0.4, 70) };
  if (words) figures(below, words);
}

// The plate as the console describes it: + lies away from the pole, and toward earlier hours.
export function plate(box, sensors, { image_along: along, image_across: across }) {
  const { pen, y, width, height, large } = box;
  const half = Math.min(height, width - large * BESIDE) / 2 - 3;
  const x = box.x - large * BESIDE / 2;
  const seen = along && across && Math.abs(along.value) + Math.abs(across.value) < OFF_SCALE;
  const far = seen ? Math.max(Math.abs(along.value), Math.abs(across.value)) : 0;
  const reach = far < 9 ? 25 : far < 60 ? 80 : 320;
  const scale = half / reach;
  slab(pen, x, y, 2 * half, 2 * half, ["#6b675e", "#504c44"]);
  if (seen) {
    const centre = [x + scale * along.value, y - scale * across.value];
    const radius = Math.max(3, SUN_RADIUS * scale);
    blob(pen, ...centre, radius, radius, "#ffe9a3");
    if (large) blob(pen, ...centre, 2.5, 2.5, RED);
  }
  stroke(pen, [[x - half, y], [x + half, y]], DARK);
  stroke(pen, [[x, y - half], [x, y + half]], DARK);
  if (!large) return;
  const tick = { 25: 2, 80: 10, 320: 60 }[reach];
  for (const n of range(-Math.floor(reach / tick), Math.floor(reach / tick))) {
    const [off, size] = [n * tick * scale, n % 5 ? 2.5 : 6];
    stroke(pen, [[x + off, y - size], [x + off, y + size]], DARK);
    stroke(pen, [[x - size, y + off], [x + size, y + off]], DARK);
  }
  const lines = ["↑ + across", "→ + along", `a tick is ${tick}′`];
  lines.push(...(seen ? [along.text, across.text] : ["off the plate"]));
  lines.forEach((text, n) => {
    label(pen, text, x + half + 8, y - half + 10 + 18 * n, 13, INK, "left");
  });
}

// One turn of the hand is a millimetre.
export function dialGauge({ pen, x: middle, y, width, height }, { value, text }) {
  const radius = Math.min(height, width - BESIDE) / 2 - 7;
  const x = middle - BESIDE / 2;
  const at = (mm, share) => {
    const angle = 2 * Math.PI * mm;
    return [x + share * radius * Math.sin(angle), y - share * radius * Math.cos(angle)];
  };
  blob(pen, x, y, radius + 4, radius + 4, BRASS[1]);
  blob(pen, x, y, radius, radius, SILVER[0]);
  const sign = value < 0 ? -1 : 1;
  for (const n of range(0, 99)) {
    stroke(pen, [at(n / 100, 1), at(n / 100, n % 5 ? 0.93 : 0.85)], DARK, 0.8);
    if (n % 10 === 0) label(pen, `.${n / 10}`, ...at(sign * n / 100, 0.7), radius / 5, DARK);
  }
  stroke(pen, [at(value, -0.15), at(value, 0.95)], RED, 2);
  const whole = `${sign < 0 ? "−" : "+"}${Math.floor(Math.abs(value))} mm`;
  label(pen, text || whole, x + radius + 9, y, 17, INK, "left");
  if (!text) label(pen, "and the hand", x + radius + 9, y + 20, 13, INK, "left");
}

// Above, the index on the circle. Below, a lens on the vernier where its line meets the circle's.
export function vernier({ pen, x, y, width, height }, channel, sensor, reading) {
  const hour = channel === "hour";
  const signed = reading.value + (reading.value < (hour ? 0 : -5400) ? 21600 : 0);
  const [value, sign] = [Math.abs(signed), signed < 0 ? -1 : 1];
  const division = sensor.vernier || 30;
  const [row, wide, pitch] = [Math.min(height / 2 - 4, 64), width - 16, (width - 16) / 5];
  const two = (number) => String(number % 60).padStart(2, "0");
  const mainText = (minutes) => (hour
    ? `${Math.floor(minutes / 900) % 24}h${two(Math.round(minutes / 15))}m`
    : `${sign < 0 ? "−" : ""}${Math.floor(minutes / 60)}°${two(minutes)}′`);
  const lines = Math.round(value / sensor.step);
  const perDivision = Math.round(division / sensor.step);
  const [main, meeting] = [Math.floor(lines / perDivision), lines % perDivision];
  const top = y - row / 2 - 3;
  slab(pen, x, top, wide, row, SILVER);
  for (const n of range(main - 2, main + 3).filter((each) => each >= 0)) {
    const place = x + sign * pitch * (n - value / division);
    if (Math.abs(place - x) > wide / 2 - 24) continue;
    stroke(pen, [[place, top], [place, top + row / 2]], DARK, n === main ? 2.5 : 1);
    label(pen, mainText(Math.round(n * division)), place, top - row / 4, 14, DARK);
  }
  label(pen, "▲", x, top + row / 2 - 6, 15, RED);
  const low = y + row / 2 + 3;
  slab(pen, x, low - row / 3, wide, row / 3, SILVER);
  slab(pen, x, low + row / 6, wide, 2 * row / 3, BRASS);
  for (const n of range(-4, 4)) {
    const [place, line] = [x + sign * n * wide / 9.4, meeting + n];
    const circle = place + sign * 4 * (value / sensor.step - lines - n);
    stroke(pen, [[circle, low - row / 2], [circle, low - row / 6]], DARK, n ? 1 : 2.5);
    stroke(pen, [[place, low - row / 6], [place, low + row / 8]], DARK, n ? 1 : 2.5);
    const minutes = line * sensor.step;
    const seconds = Math.round(4 * minutes);
    const text = hour ? `${Math.floor(seconds / 60)}m${seconds % 60}s` : `${+minutes.toFixed(1)}′`;
    if (line >= 0 && (!hour || n % 2 === 0)) label(pen, text, place, low + row / 3, 12, DARK);
  }
}
