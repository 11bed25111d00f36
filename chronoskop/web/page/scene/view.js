// The picture of the instrument: its camera, its easing from pose to pose, and what can be grabbed.

import { byId, surface } from "../dom.js";
import { drag, onDrag, partInHand, take } from "../hands.js";
import { chain, DEGREE, framesOf, rx, rz, shift } from "./frames.js";
import { LOOSE, partsOf } from "./model.js";
import { paint, partAt, visibleFaces } from "./paint.js";
import { drawCue, drawLight, drawNames, drawTable } from "./signs.js";

const EASING_MS = 110;
const [BEST_VIEW, WORST_VIEW] = [20 * DEGREE, 32 * DEGREE];
const AT_REST = 2e-3;
const LIT_BY = { shim: "declination", press_arc: "arc", press_axis: "azimuth", finger: "azimuth" };
const NAMES = {
  azimuth: "vertical axis", arc: "meridian arc", hour: "hour ring", declination: "vernier",
  clamp: "push-pull screws", cone_1: "cone screw 1", cone_2: "cone screw 2", cone: "the cone",
  foot_a: "foot screw A", foot_b: "foot screw B", foot_c: "foot screw C", cross: "cross screw",
};
const eye = { bearing: 38 * DEGREE, height: 20 * DEGREE };
const shown = { azimuth: 20 * DEGREE, arc: 48 * DEGREE, hour: 30 * DEGREE, declination: 0 };
let [faces, lastMs, lastDrawn, lastCount, toWalk] = [[], 0, "", -1, 0];

const nameOf = (part) => NAMES[part] || part.replace("level", "level ").replace("_", " ");

// Minutes of arc become degrees, and a large error is held back.
const enlarged = (arcmin) => Math.sign(arcmin) * 2.6 * Math.log1p(Math.abs(arcmin)) * DEGREE;

export function setUpScene(redraw) {
  let turning = false;
  onDrag(byId("scene"), ({ offsetX, offsetY }) => {
    const part = partAt(faces, offsetX, offsetY);
    turning = Boolean(part) && part === partInHand();
    if (part) turning = take(part) && turning;
  }, (right, down) => {
    if (turning) return drag(right);
    eye.bearing += right * 0.01;
    eye.height = Math.max(-0.1, Math.min(1.4, eye.height + down * 0.01));
    redraw();
  });
}

// Moves the picture toward the state, and says whether it has further to go.
function ease(state, timeMs) {
  const share = 1 - Math.exp(-Math.min(timeMs - lastMs, 40) / EASING_MS);
  lastMs = timeMs;
  const errors = state.truth ? state.truth.errors : {};
  const names = new Set([...Object.keys(shown), ...Object.keys(errors)]);
  return [...names].map((name) => {
    const to = name in state.pose ? state.pose[name] : enlarged(errors[name] || 0);
    const at = shown[name] || 0;
    const short = to === null ? 0 : Math.atan2(Math.sin(to - at), Math.cos(to - at));
    shown[name] = at + (Math.abs(short) < AT_REST ? 0 : share * short);
    return Math.abs(short) >= AT_REST;
  }).includes(true);
}

// At a new instruction the eye walks round, if it would otherwise see the arc edge on.
function walkRound({ prompt, pose, cues }) {
  if (prompt.count !== lastCount && pose.azimuth !== null) {
    const off = Math.atan(Math.tan(eye.bearing - pose.azimuth - BEST_VIEW));
    toWalk = Math.abs(off) > WORST_VIEW && !cues.some((cue) => cue.part === "azimuth") ? -off : 0;
  }
  lastCount = prompt.count;
  const stride = Math.abs(toWalk) < 0.01 ? toWalk : toWalk / 5;
  eye.bearing += stride;
  toWalk -= stride;
  return toWalk !== 0;
}

export function drawScene(setup, state, timeMs) {
  const moving = [ease(state, timeMs), walkRound(state)].includes(true);
  const canvas = byId("scene");
  const { approach, loose, light } = state;
  const cues = state.cues.map((cue) => (approach && approach.part === cue.part && !cue.to_go
    ? { ...cue, way: approach.on_target ? 0 : approach.way } : cue));
  const size = [canvas.clientWidth, canvas.clientHeight];
  const drawn = JSON.stringify([shown, eye, cues, loose, light, size]);
  if (drawn === lastDrawn) return moving;
  lastDrawn = drawn;

  const { pen, width, height } = surface(canvas);
  const frame = chain(rx(eye.height - 90 * DEGREE), rz(eye.bearing), shift(0, 0, 16));
  const scale = Math.min(width / 190, height / 250);
  const camera = { frame, x: width / 2, y: height * 0.48, scale };
  const frames = framesOf(shown, shown);
  const parts = partsOf(frames, loose, setup.alidade);
  const missing = cues.filter((cue) => "place" in cue && cue.place !== "off" && cue.part in LOOSE)
    .filter((cue) => loose[cue.part] !== cue.place)
    .flatMap((cue) => LOOSE[cue.part](frames, cue.place));
  const lit = cues.map((cue) => LIT_BY[cue.part] || cue.part);
  for (const part of parts) part.lit = !missing.length && lit.includes(part.name);
  for (const part of missing) part.lit = true;

  drawTable(pen, camera);
  faces = visibleFaces(camera, parts);
  paint(pen, faces);
  pen.globalAlpha = 0.7;  // where a loose part is to go, and small parts that may be hidden
  const small = parts.filter((part) => part.lit && part.radius < 20);
  paint(pen, visibleFaces(camera, [...missing, ...small]));
  pen.globalAlpha = 1;
  drawNames(pen, camera, frames, parts);
  if (light && (cues.length > 1 || state.readings.image_along.value < 1e8)) {
    drawLight(pen, camera, frames, light, setup.alidade);
  }
  for (const cue of cues) {
    const own = [...parts, ...missing].filter((each) => each.name === cue.part);
    const part = "place" in cue ? own.pop() : own[0];
    drawCue(pen, camera, frames, part, cue, nameOf(cue.part));
  }
  return moving;
}
