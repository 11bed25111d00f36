"""The hand actions and the minutes that `verify` reports."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from chronoskop.calibration import STEINHEIL, calibrate
from chronoskop.calibration.fit import Campaign, refine
from chronoskop.sim import Simulator
from chronoskop.verification import compare, verify


class Counting(Simulator):
    count = 0

    def perform(self, action):
        self.count += 1
        return super().perform(action)


def test_refining_adds_to_the_effort_but_not_to_what_the_procedure_is_judged_by():
    simulator = Counting(0)
    start, result = simulator.now(), calibrate(simulator)
    refine(simulator, result, Campaign(simulator.site))
    limited = replace(STEINHEIL, limits=replace(STEINHEIL.limits, most_hand_actions=200))
    plain, refined = (verify(limited, trials=1, refine=wanted) for wanted in (False, True))

    assert plain.hand_actions.median == result.hand_actions
    assert plain.minutes.median == pytest.approx(result.minutes)
    assert refined.hand_actions.median == simulator.count >= result.hand_actions + 120
    minutes = (simulator.now() - start) / np.timedelta64(1, "m")
    assert refined.minutes.median == pytest.approx(minutes)
    assert refined.checks[-1].found == result.hand_actions
    assert compare(refined, plain).hand_actions_difference.value == 0


@pytest.mark.slow
def test_every_output_has_the_minutes_by_the_populations_times(cli):
    Path("slow.toml").write_text("[times]\nmoving_s = 60")
    options = ["verify", "--trials", 3, "--jobs", 1]
    shown = cli(*options, "--population", "slow.toml", "--out", "report").out
    minutes = json.loads(Path("report/summary.json").read_text("utf-8"))["minutes"]
    with Path("report/trials.csv").open(encoding="utf-8-sig") as file:
        each = [float(row["minutes"]) for row in csv.DictReader(file)]

    expected = np.percentile(each, [50, 95])
    assert (minutes["median"], minutes["p95"]) == pytest.approx(expected, abs=1e-3)
    assert minutes["median"] > json.loads(cli(*options, "--json").out)["minutes"]["median"] + 5
    for text in (shown, Path("report/report.html").read_text("utf-8")):
        assert all(f"{minutes[key]:.0f} min" in text for key in ("median", "p95"))
