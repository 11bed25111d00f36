// Shows each state that the server sends, and draws a frame whenever something has moved.

import { showConditions, showEnd } from "./conditions.js";
import { byId, setText } from "./dom.js";
import { setUpHands, showHands } from "./hands.js";
import { setUpKeys } from "./keys.js";
import { connect, send } from "./link.js";
import { showPrompt } from "./prompt.js";
import { drawScene, setUpScene } from "./scene/view.js";
import { drawSenses } from "./senses.js";
import { ring } from "./sound.js";

let setup = null;
let state = null;
let frameDue = false;

function redraw() {
  if (frameDue || !state) return;
  frameDue = true;
  requestAnimationFrame((timeMs) => {
    frameDue = false;
    if (state.end) return;
    drawSenses(setup, state);
    if (drawScene(setup, state, timeMs)) redraw();
  });
}

function show(next) {
  const onTarget = (each) => Boolean(each && each.approach && each.approach.on_target);
  if (state && next.bells > state.bells) ring(next.pause ? 330 : 1320);
  else if (onTarget(next) && !onTarget(state)) ring(880);
  state = next;
  showPrompt(state);
  showConditions(state);
  showHands(state);
  showEnd(state);
  redraw();
}

setUpKeys(() => state);
setUpScene(redraw);
addEventListener("resize", redraw);
byId("truth").onchange = () => send({ do: "truth", shown: byId("truth").checked });

connect({
  state: show,
  setup(given) {
    setup = given;
    setText("name", setup.name);
    byId("truth-switch").hidden = !setup.practice;
    setUpHands(setup.controls);
    byId("truth").onchange();
  },
  lost() {
    byId("alarm").hidden = false;
    setText("alarm", "The bench does not answer. If it was ended, start it again with --resume.");
  },
});
