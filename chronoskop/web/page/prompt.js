// The instruction, its target band, and the ways to answer it.

import { byId, fill, make, setText } from "./dom.js";
import { send } from "./link.js";

const LONG_TEXT = 95;
const DECADES = 3;
let prompt = null;

export function answer(key) {
  if (!prompt || !prompt.open) return;
  send({ do: "answer", prompt: prompt.number, text: key === "Enter" ? "\n" : key });
}

export function showPrompt(state) {
  const fresh = !prompt || prompt.number !== state.prompt.number;
  prompt = state.prompt;
  const [text, ...rest] = words(state).split("\n");
  setText("instruction", text);
  setText("question", rest.join(" "));
  byId("instruction").classList.toggle("long", text.length > LONG_TEXT);
  byId("instruction").classList.toggle("answered", !prompt.open && !state.end);
  byId("instruction").dataset.open = prompt.open ? prompt.number : "";
  const remarks = [...state.notes, state.tab.remark, prompt.open ? "" : state.status];
  setText("notes", state.end ? "" : remarks.filter(Boolean).join("  "));
  byId("alarm").hidden = !state.pause;
  setText("alarm", state.pause && `Paused: ${state.pause}`);
  byId("progress").value = state.end && state.end.verdict === "pass" ? 1 : state.progress.share;
  setText("progress-words", state.end ? "" : state.progress.words);
  showKeys(state);
  showBand(state.approach);
  showTyping(fresh);
}

function words({ end, status, news }) {
  if (!end) return prompt.text || status || news || "Starting.";
  return end.verdict ? `${end.verdict.toUpperCase()}. ${end.time_error}\n${end.cause}` : "Ended.";
}

function showKeys(state) {
  const keys = state.end ? [] : prompt.keys.filter(([key]) => key);
  fill(byId("keys"), keys, () => keys.map(([key, meaning]) => make(
    "button", { className: key === "Enter" ? "first" : "", onclick: () => answer(key) },
    make("kbd", {}, key), ` ${meaning}`,
  )));
  byId("helper").hidden = !state.helper || Boolean(state.end);
  const playing = state.helper && state.helper.playing;
  fill(byId("play"), playing, () => [make("kbd", {}, "p"), playing ? " Pause" : " Play"]);
  const play = (on) => send({ do: "play", pace_s: on ? (byId("fast").checked ? 0 : 1.2) : null });
  byId("play").onclick = () => play(!playing);
  byId("fast").onchange = () => play(playing);
  byId("show").onclick = () => send({ do: "show", prompt: prompt.number });
}

// The scale opens out near the target, as on the console.
function showBand(approach) {
  byId("band").hidden = !approach;
  if (!approach) return;
  const { way, bands, to_go: toGo } = approach;
  setText("to-go", approach.on_target ? "✓ hold still" : way > 0 ? `${toGo} ▶` : `◀ ${toGo}`);
  const off = bands <= 1 ? 6 * bands : 6 + 43 * Math.min(1, Math.log10(bands) / DECADES);
  byId("marker").style.left = `${50 - way * off}%`;
}

function showTyping(fresh) {
  byId("typing").hidden = !prompt.typed.length;
  setText("typing-label", prompt.label);
  if (fresh && prompt.typed.length) {
    byId("typed").value = "";
    byId("typed").focus();
  }
}

byId("typing").onsubmit = (event) => {
  event.preventDefault();
  if (byId("typed").value.trim()) answer(byId("typed").value);
};
