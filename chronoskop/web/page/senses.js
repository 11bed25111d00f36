// The scale to watch, drawn large, and all the others small.

import { bubble, dialGauge, figures, plate, vernier } from "./dials.js";
import { byId, fill, label, make, stroke, surface } from "./dom.js";

const SHORT_NAMES = { image_along: "image", vernier_gap: "verniers" };
const DIM = "#b3a88f";
const CIRCLES = ["azimuth", "arc", "hour", "declination"];
const IMAGE = "image_along";
const SHOWN_BY = { cone: IMAGE, cone_1: IMAGE, cone_2: IMAGE, cross: IMAGE, shim: "gauge" };

function draw(canvas, channel, setup, state, large) {
  const [sensor, reading] = [setup.sensors[channel], state.readings[channel]];
  const { pen, width, height } = surface(canvas);
  const size = large ? Math.max(13, Math.min(26, height / 8)) : Math.max(9, height / 4.2);
  const name = large ? sensor.label : SHORT_NAMES[channel] || channel.replace("level", "level ");
  const image = channel.startsWith("image");
  const off = channel in state.absent;
  const why = off ? "not on" : "read by eye";
  label(pen, image && large ? "the image" : name, width / 2, size * 0.8, size, DIM);
  const box = { pen, x: width / 2, y: (height + size * 1.4) / 2, width, large };
  box.height = height - size * 1.6;
  const engraved = sensor.by_eye && CIRCLES.includes(channel);
  const target = state.prompt.target[channel];
  if (off || !reading) figures({ ...box, height: Math.min(box.height, 50) }, why, DIM);
  else if (image) plate(box, setup.sensors, state.readings);
  else if (channel.startsWith("level")) bubble(box, sensor, reading, target);
  else if (channel === "gauge" && large) dialGauge(box, reading);
  else if (engraved && large) vernier(box, channel, sensor, reading);
  else figures(box, reading.text || roughly(channel, reading.value));
}

// What a glance at an engraved scale gives.
function roughly(channel, value) {
  if (channel === "hour") return `${(Math.round(value / 90 + 240) % 240) / 10}h`;
  if (CIRCLES.includes(channel)) return `${Math.round(value / 60)}°`;
  return channel === "gauge" ? `${value.toFixed(1)} mm` : `${value.toFixed(1)}′`;
}

function watched(setup, state) {
  const part = state.cues.length ? state.cues[0].part : "";
  const sighting = state.cues.length > 1 ? IMAGE : null;
  const candidates = [
    state.prompt.typed.length && !state.cues.some((cue) => cue.way && cue.to_go)
      ? state.prompt.typed[0] : null,
    sighting, ...[...state.prompt.watch].reverse(), SHOWN_BY[part], part,
    part === "press_arc" ? "arc" : "level1",
  ];
  return candidates.find((channel) => channel in setup.sensors);
}

export function drawSenses(setup, given) {
  const { loose } = given;
  const absent = ["level2", "level3"].filter((level) => !(level in loose));
  if (loose.gauge === "away") absent.push("gauge");
  const state = { ...given, absent: Object.fromEntries(absent.map((name) => [name, true])) };
  const second = state.cues.some((cue) => cue.part === "press_axis")
    && ["level2", "level3"].find((level) => level in loose);
  byId("second-dial").hidden = !second;
  if (second) draw(byId("second-dial"), second, setup, state, true);
  draw(byId("dial"), second ? "level1" : watched(setup, state), setup, state, true);
  const channels = Object.keys(setup.sensors).filter((channel) => (
    !["image_across", "azimuth"].includes(channel) && state.readings[channel]
  ));
  fill(byId("others"), channels, () => channels.map(() => make("canvas", { role: "img" })));
  channels.forEach((channel, place) => {
    const canvas = byId("others").children[place];
    canvas.ariaLabel = `${setup.sensors[channel].label} ${state.readings[channel].text}`;
    draw(canvas, channel, setup, state, false);
  });
  byId("falling").hidden = !state.truth;
  if (state.truth) drawFalling(state.truth.time_errors);
}

// On a logarithmic scale from 1 s to 1000 s.
function drawFalling(seconds) {
  const { pen, width, height } = surface(byId("falling"));
  const now = seconds[seconds.length - 1];
  label(pen, `truly ${now.toFixed(now < 10 ? 1 : 0)} s out`, 2, 10, 15, "#f3ead7", "left");
  label(pen, "errors drawn enlarged", 2, height - 6, 11, DIM, "left");
  const share = (value) => Math.min(1, Math.max(0, Math.log10(value) / 3));
  const across = (width - 4) / Math.max(seconds.length, 40);
  const points = seconds.map((value, n) => (
    [2 + across * n, height - 16 - (height - 38) * share(value)]
  ));
  stroke(pen, [[2, 22], [2, height - 16], [width, height - 16]], "#7d735f");
  stroke(pen, points, "#5cc8ff", 2);
}
