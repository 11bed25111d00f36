"""A person's time, on the simulator's clock."""

from pathlib import Path

import numpy as np
import pytest

from chronoskop import InputError, actions
from chronoskop.parts import Channel, Screw
from chronoskop.sim import Disturbances, Population, Simulator, Times, read_population
from chronoskop.sim.times import TIMES

WATCHED_TURN = actions.Turn(Screw.CONE_1, 0.1, Channel.IMAGE_ALONG)


def seconds(simulator, do, *arguments):
    before = simulator.now()
    do(simulator, *arguments)
    return (simulator.now() - before) / np.timedelta64(1, "s")


@pytest.mark.parametrize(
    ("action", "name", "default_s"),
    [
        (actions.Push("axis", 1), "pressing_s", 5),
        (actions.LetGo(), "pressing_s", 5),
        (actions.Move(Channel.ARC, 0.0), "moving_s", 10),
        (actions.ShiftIndex(Channel.ARC, 0.84), "moving_s", 10),
        (actions.TurnUntil(Channel.ARC, Channel.LEVEL2, 0.0, 1), "moving_s", 10),
        (actions.PlaceLevel(Channel.LEVEL2, 0), "placing_s", 10),
        (actions.TurnCone(180), "placing_s", 10),
        (actions.LayGauge("plate"), "placing_s", 10),
        (actions.Turn(Screw.CLAMP, 0.1), "blind_turn_s", 10),
        (actions.TurnUntil(Screw.FOOT_A, Channel.LEVEL1, 0.0, 1), "watched_turn_s", 20),
        (WATCHED_TURN, "watched_turn_s", 20),
        (actions.Sight("lamp", Channel.ARC), "sighting_s", 30),
        (actions.Shim(1e-5), "shimming_s", 120),
    ],
)
def test_each_action_takes_its_time(action, name, default_s):
    assert seconds(Simulator(), Simulator.perform, action) == default_s
    slow = Population(times=Times(**{name: 77})).instrument(0)
    assert seconds(slow, Simulator.perform, action) == 77


def test_a_turn_is_blind_where_the_image_is_not_wired():
    assert seconds(Simulator(preset="1868"), Simulator.perform, WATCHED_TURN) == 10


def test_an_action_that_is_only_confirmed_counts_too():
    simulator = Simulator(disturbances=Disturbances(missed_actions=20))
    assert seconds(simulator, Simulator.perform, actions.TurnCone(180)) == 10
    assert (simulator.mechanism.cone_deg, simulator.actions_asked) == (0, 1)


@pytest.mark.parametrize(("preset", "one_s", "two_s"), [("1868", 8, 16), ("encoder", 0.05, 0.05)])
def test_each_number_read_by_eye_is_typed(preset, one_s, two_s):
    simulator = Simulator(preset=preset)
    assert seconds(simulator, Simulator.read, Channel.ARC) == one_s
    assert seconds(simulator, Simulator.read_together, [Channel.ARC, Channel.HOUR]) == two_s


def test_a_population_file_sets_them_and_its_template_changes_nothing(cli):
    assert cli("template", "population", "--out", "p.toml").status == 0
    assert read_population("p.toml").times == Times()
    text = Path("p.toml").read_text("utf-8")
    Path("p.toml").write_text(text.replace("typing_s = 8.0", "Typing_s = 4"), "utf-8")
    assert read_population("p.toml").times == Times(typing_s=4)


@pytest.mark.parametrize(
    ("line", "words"),
    [("typing = 4", "did you mean typing_s?"), ("moving_s = 0", "from 0.1 to 3600")],
)
def test_a_bad_time_gets_one_line(cli, line, words):
    Path("p.toml").write_text(f"[times]\n{line}")
    ran = cli("verify", "--population", "p.toml")
    assert (ran.status, ran.err.count("\n"), "p.toml: [times]" in ran.err) == (2, 1, True)
    assert words in ran.err


def test_a_negative_time_is_refused_in_python_too():
    with pytest.raises(InputError, match="sighting_s is -1"):
        Times(sighting_s=-1)


def test_the_manual_has_each_time():
    page = (Path(__file__).parents[2] / "docs/reference/populations.md").read_text("utf-8")
    for name, meaning in TIMES.items():
        assert f"| `{name}` | {getattr(Times(), name):g} | {meaning} |" in page
