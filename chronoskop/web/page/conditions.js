// Each condition's state as the run goes, and the certificate at its end.

import { byId, fill, make, setText } from "./dom.js";
import { send } from "./link.js";

const SIGNS = { "to do": "·", "not yet": "…", within: "✓", pass: "✓", fail: "✗" };

export function showConditions({ conditions, truth }) {
  const rows = conditions.map((each) => ({
    ...each, truth: truth ? `; truly ${truth.residuals[each.number].toFixed(2)}′` : "",
  }));
  fill(byId("conditions"), rows, () => rows.map((row) => make(
    "li", { className: row.in_hand ? "in-hand" : "" },
    make("b", { title: row.state, ariaLabel: row.state }, SIGNS[row.state] || "–"),
    make("span", {}, `${row.number} ${row.title}`),
    make("small", {}, (row.value || row.state) + row.truth),
  )));
}

export function showEnd({ end }) {
  const began = end && byId("end").hidden;
  byId("work").hidden = Boolean(end);
  byId("end").hidden = !end;
  if (!end) return;
  setText("outcome", end.outcome);
  fill(byId("jobs"), end.jobs, (jobs) => jobs.map(([job, words]) => (
    make("button", { onclick: () => send({ do: "start", job }) }, words)
  )));
  byId("certificate").hidden = byId("open-certificate").hidden = !end.verdict;
  if (began && end.verdict) byId("certificate").src = "certificate";
  byId("against-truth").hidden = !end.against_truth;
  if (end.against_truth) fill(byId("against-truth").tBodies[0], end.against_truth, truthRows);
}

function truthRows({ rows, time_error: truly, stated }) {
  const row = (...cells) => make("tr", {}, ...cells.map((text) => make("td", {}, `${text}`)));
  return [
    ...rows.map((each) => row(each.number, each.stated, each.true + (each.lies ? " ✗ out" : ""))),
    row("time error", stated, truly),
  ];
}
