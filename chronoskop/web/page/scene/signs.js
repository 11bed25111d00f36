// What is drawn over the instrument: names, the light, and the arrow that shows what to do.

import { label, stroke } from "../dom.js";
import { chain, DEGREE, RING_MM, ry, rz, shift } from "./frames.js";
import { TABLE_MM } from "./model.js";
import { onScreen } from "./paint.js";

const [LIT, OUTLINE, DIM] = ["#8fdcff", "#10222e", "#d9cfb8"];
const WORLD = shift(0, 0, 0);

function arrow(pen, points) {
  const [[x0, y0], [x, y]] = points.slice(-2);
  const angle = Math.atan2(y - y0, x - x0);
  const barb = (side) => [x - 13 * Math.cos(angle + side), y - 13 * Math.sin(angle + side)];
  Object.assign(pen, { lineCap: "round", lineJoin: "round" });
  for (const [colour, width] of [[OUTLINE, 9], [LIT, 4.5]]) {
    stroke(pen, points, colour, width);
    stroke(pen, [barb(0.55), [x, y], barb(-0.55)], colour, width);
  }
}

function tag(pen, text, [x, y], colour = LIT) {
  label(pen, "", 0, 0, 15, colour);
  const half = pen.measureText(text).width / 2 + 6;
  const middle = Math.max(half, Math.min(pen.canvas.clientWidth - half, x));
  const height = Math.max(12, Math.min(pen.canvas.clientHeight - 12, y));
  pen.fillStyle = "#10181ed0";
  pen.fillRect(middle - half, height - 11, 2 * half, 22);
  label(pen, text, middle, height, 15, colour);
}

export function drawTable(pen, camera) {
  for (const radius of [92, 80, 68, 54, 36]) {
    pen.beginPath();
    for (let angle = 0; angle < 360; angle += 10) {
      const [x, y] = onScreen(camera, rz(angle * DEGREE), [radius, 0, TABLE_MM]);
      pen.lineTo(x, y);
    }
    pen.fillStyle = "#0000001c";
    pen.fill();
  }
}

export function drawNames(pen, camera, frames, parts) {
  for (const { name, frame } of parts.filter((part) => part.name.startsWith("foot"))) {
    const [x, y] = onScreen(camera, frame, [0, 0, 12]);
    label(pen, name.slice(-1).toUpperCase(), x, y, 17, "#fff");
  }
  const ends = [66, 84, 94].map((x) => onScreen(camera, frames.arc, [x, 0, 0]));
  pen.setLineDash([4, 4]);
  stroke(pen, ends.slice(0, 2), DIM);
  pen.setLineDash([]);
  label(pen, "pole", ends[2][0], Math.max(ends[2][1], 9), 13, DIM);
}

export function drawLight(pen, camera, frames, light, alidade) {
  const aperture = chain(frames.ring, shift(0, 0, alidade ? 0 : RING_MM));
  const from = [aperture[3], aperture[7], aperture[11]];
  const along = (mm) => onScreen(camera, WORLD, from.map((x, n) => x + mm * light.toward[n]));
  stroke(pen, [along(-2 * RING_MM * 0.95), along(62)], "#ffd25a90", 2);
  tag(pen, light.name === "sun" ? "☀ Sun" : `✶ ${light.name}`, along(66), "#ffd25a");
}

// Round the part's axis, on the side nearest the eye.
function drawTurn(pen, camera, part, cue, name) {
  const at = (degrees) => onScreen(camera, part.turns, [
    part.radius * Math.cos(degrees * DEGREE), -part.radius * Math.sin(degrees * DEGREE), 3,
  ]);
  const bearings = Array.from({ length: 36 }, (_, n) => 10 * n);
  const [nearest] = bearings.sort((a, b) => at(b)[2] + at(b)[1] / 9 - at(a)[2] - at(a)[1] / 9);
  const sweep = part.radius > 20 ? 4 : 11;
  const stride = (cue.way || 1) * sweep;
  const points = Array.from({ length: 21 }, (_, n) => at(nearest + stride * (n - 10)));
  if (cue.way) arrow(pen, points);
  const words = cue.way && cue.to_go ? `${name}: ${cue.to_go}` : name + (cue.to_go ? " ✓" : "");
  tag(pen, words, [points[10][0], Math.max(...points.map((point) => point[1])) + 20]);
}

function drawPlacing(pen, camera, part, cue, name) {
  const at = (point) => onScreen(camera, part.frame, point);
  if (cue.part === "gauge") {
    if (cue.place === "off") arrow(pen, [at([0, -6, 20]), at([0, -45, 20])]);
    return tag(pen, cue.place === "off" ? "take it off" : `${cue.place} side`, at([0, 0, -2]));
  }
  if (cue.place === "off") arrow(pen, [at([0, 0, 14]), at([0, 0, 30])]);
  else arrow(pen, [at([-6, 0, 17]), at([26, 0, 17])]);
  const [x, y] = at([0, 0, 10]);
  const words = cue.place === "off" ? `take ${name} off` : `${name}: mark this way`;
  return tag(pen, words, [x, y + 38]);
}

export function drawCue(pen, camera, frames, part, cue, name) {
  if (cue.part.startsWith("press") || cue.part === "finger") {
    const frame = chain(frames.clamp, shift(0, 0, cue.part === "press_arc" ? -44 : -68));
    const at = (x) => onScreen(camera, frame, [x * (cue.way || 1), 0, 0]);
    if (cue.way) arrow(pen, [at(-62), at(-22)]);
    tag(pen, cue.way ? "press" : "let go", [at(-45)[0], at(-45)[1] - 24]);
  } else if (cue.part === "shim") {
    const at = (z) => onScreen(camera, chain(frames.plate, ry(Math.PI)), [0, 0, z]);
    arrow(pen, cue.way > 0 ? [at(32), at(14)] : [at(14), at(32)]);
    tag(pen, cue.way > 0 ? "add shim" : "take shim out", at(2));
  } else if (part && "place" in cue) drawPlacing(pen, camera, part, cue, name);
  else if (part && part.turns) drawTurn(pen, camera, part, cue, name);
}
