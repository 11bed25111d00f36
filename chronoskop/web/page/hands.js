// The practice controls: which part is in hand, and turning or placing it.

import { byId, fill, make, setText } from "./dom.js";
import { send } from "./link.js";

const PIXELS_A_STEP = 12;
const MOST_STEPS = 100;
let controls = [];
let inHand = null;
let step = 1;
let instructionCount = -1;
let cues = [];

export const partInHand = () => inHand && inHand.part;

export function setUpHands(given) {
  controls = given;
  const options = controls.map(({ part, label }) => make("option", { value: part }, label));
  byId("part").replaceChildren(...options);
  if (controls.length) take(controls[0].part);
}

export function take(part) {
  const found = controls.find((each) => each.part === (part === "finger" ? "press_axis" : part));
  if (!found) return false;
  inHand = found;
  byId("part").value = found.part;
  showControl();
  return Boolean(found.steps);
}

export function showHands(state) {
  byId("hands").hidden = !controls.length || Boolean(state.end);
  cues = state.cues;
  if (state.prompt.count !== instructionCount && cues.length) {
    instructionCount = state.prompt.count;
    step = 1;
    take(cues[0].part);
  }
  if (inHand) showControl();
}

function showControl() {
  const { steps, options, ways, part } = inHand;
  byId("turning").hidden = !steps;
  byId("options").hidden = !options;
  if (options) {
    const alt = byId("typing").hidden ? "" : "Alt+";
    fill(byId("options"), [part, alt], () => options.map((words, place) => make(
      "button", { onclick: () => choose(place) }, make("kbd", {}, alt + (place + 1)), ` ${words}`,
    )));
    return;
  }
  step = Math.max(0, Math.min(steps.length - 1, step));
  fill(byId("steps"), [steps, step], () => steps.map((words, place) => make("button", {
    role: "radio", ariaChecked: place === step, onclick: () => changeStep(place - step),
  }, words)));
  const { way } = cues.find((cue) => cue.part === part) || {};
  setText("back", `◀ ${ways[0]}`);
  setText("forward", `${ways[1]} ▶`);
  byId("back").className = way < 0 ? "cued" : "";
  byId("forward").className = way > 0 ? "cued" : "";
}

export function turn(count) {
  if (!inHand || !inHand.steps || !count) return;
  const steps = Math.max(-MOST_STEPS, Math.min(MOST_STEPS, count));
  send({ do: "touch", part: inHand.part, setting: inHand.steps[step], steps });
}

export function choose(place) {
  const setting = inHand && inHand.options && inHand.options[place];
  if (setting) send({ do: "touch", part: inHand.part, setting });
}

export function changeStep(by) {
  step += by;
  if (inHand) showControl();
}

export function changePart(by) {
  const place = controls.indexOf(inHand) + by + controls.length;
  if (controls.length) take(controls[place % controls.length].part);
}

// Calls `moved` with each further movement of a pointer that has gone down on the element.
export function onDrag(element, began, moved) {
  element.addEventListener("pointerdown", (down) => {
    element.setPointerCapture(down.pointerId);
    let last = down;
    began(down);
    element.onpointermove = (event) => {
      moved(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    element.onlostpointercapture = () => (element.onpointermove = null);
  });
}

let slack = 0;

export function drag(pixels) {
  slack += pixels;
  const count = Math.trunc(slack / PIXELS_A_STEP);
  slack -= count * PIXELS_A_STEP;
  turn(count);
}

let wheelAt = 0;
onDrag(byId("wheel"), () => (slack = 0), (pixels) => {
  byId("wheel").style.backgroundPositionX = `${(wheelAt += pixels)}px`;
  drag(pixels);
});
for (const id of ["wheel", "scene"]) {
  byId(id).addEventListener("wheel", (event) => {
    event.preventDefault();
    turn(-Math.sign(event.deltaY));
  }, { passive: false });
}
byId("back").onclick = () => turn(-1);
byId("forward").onclick = () => turn(1);
byId("part").onchange = () => take(byId("part").value);
