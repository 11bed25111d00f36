// The keyboard. The console's keys answer a prompt, so a foot switch works; arrows turn a part.

import { byId } from "./dom.js";
import { changePart, changeStep, choose, turn } from "./hands.js";
import { answer } from "./prompt.js";

const BOUNCE_MS = 250;
let confirmedMs = -Infinity;

const PAGE_KEYS = {
  ArrowLeft: () => turn(-1),
  ArrowRight: () => turn(1),
  ArrowUp: () => changeStep(-1),
  ArrowDown: () => changeStep(1),
  PageUp: () => changePart(-1),
  PageDown: () => changePart(1),
  m: () => byId("show").click(),
  p: () => byId("play").click(),
  t: () => byId("truth").click(),
};

export function setUpKeys(currentState) {
  addEventListener("keydown", (event) => {
    const state = currentState();
    if (!state || state.end || event.ctrlKey || event.metaKey) return;
    const act = actionFor(event, state.prompt);
    if (!act) return;
    event.preventDefault();
    if (!event.repeat || event.key.startsWith("Arrow")) act();
  });
  // A control that was clicked must not take the foot switch's Enter. One reached by Tab does.
  const release = (event) => {
    if (event.target.id === "typed") return;
    if (event.target.blur) event.target.blur();
    if (!byId("typing").hidden) byId("typed").focus();
  };
  addEventListener("click", (event) => {
    const byPointer = event.detail && !event.target.closest("select");
    if (byPointer) release({ target: document.activeElement });
  });
  byId("part").addEventListener("change", release);
}

// A foot switch may send one press twice.
function confirm() {
  const [nowMs, beforeMs] = [performance.now(), confirmedMs];
  confirmedMs = nowMs;
  if (nowMs - beforeMs > BOUNCE_MS) answer("Enter");
}

function actionFor({ key, code, altKey, target }, prompt) {
  const typing = target === byId("typed");
  if (code.startsWith("Digit") && (altKey || !typing)) return () => choose(code.slice(5) - 1);
  if (target === byId("part")) return null;
  if (key === "Enter" || key === " ") {
    return target === document.body && !prompt.typed.length ? confirm : null;
  }
  const name = key.length === 1 ? key.toLowerCase() : key;
  if (typing && target.value && !/^(Arrow(Up|Down)|Page)/.test(key)) return null;
  if (prompt.keys.some(([offered]) => offered === name)) return () => answer(name);
  return PAGE_KEYS[name];
}
