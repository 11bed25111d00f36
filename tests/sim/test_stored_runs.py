"""A stored simulated run keeps the bench and the times that it was made with.

Release 0.3 (commit b032bee) gave the values in restored_by_release_0.3.json. Never change them.
"""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest

from chronoskop.calibration.records.history import history_of
from chronoskop.calibration.records.journal import read_journal
from chronoskop.calibration.records.recorded_run import restore_simulator
from chronoskop.parts import Channel
from chronoskop.sim import Population, Times, disturbances_named
from chronoskop.sim.disturbances import disturbances_table, same_bench
from chronoskop.workflows.backend import opened, population_of, simulation_from
from chronoskop.workflows.messages import LOGGED

HERE = Path(__file__).parent
RESTORED = json.loads((HERE / "restored_by_release_0.3.json").read_text("utf-8"))


def history(run, folder):
    (path,) = (HERE.parent / "released" / run).glob("journal.jsonl*")
    text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    (folder / "journal.jsonl").write_bytes(text)
    return history_of(read_journal(folder))


@pytest.mark.parametrize("run", RESTORED)
def test_a_released_journal_restores_the_state_that_its_release_gave(run, tmp_path):
    stored, then = history(run, tmp_path), RESTORED[run]
    with opened(stored.header.simulation, LOGGED) as backend:
        assert backend.name == stored.header.instrument
        simulator = backend.instrument
    restore_simulator(simulator, stored)
    errors = {name: simulator.true_errors()[name] for name in then["errors"]}
    assert simulator.sky.elapsed_s == pytest.approx(then["elapsed_s"], abs=1e-9)
    assert errors == pytest.approx(then["errors"], abs=1e-9)
    assert simulator.mechanism.pose() == pytest.approx(then["pose_rad"], abs=1e-12)
    assert simulator.read(Channel.LEVEL1) == pytest.approx(then["next_level1_rad"], abs=1e-12)


def test_a_released_rough_bench_draws_among_the_rows_that_it_had(tmp_path):
    bench = population_of(history("version-2/rough-run", tmp_path).header.simulation).disturbances
    assert (bench.circle_push_arcmin, bench.lamp_creep_arcmin_per_min) == (0, 0)
    assert [bench.rough_row(seed) for seed in (0, 1, 2, 3, 14)] == [
        "level_drift_arcmin_per_min",
        "level_wander_arcmin",
        "missed_kinds",
        "base_sink_arcmin_per_min",
        "missed_kinds",
    ]


def test_the_name_that_a_released_run_was_begun_with_still_fits_it(tmp_path):
    stored = history("version-2/encoder-run", tmp_path).header.simulation.disturbances
    usual = disturbances_named("usual")
    assert same_bench(disturbances_table(usual), stored)
    for other in (disturbances_named("rough"), replace(usual, circle_push_arcmin=2)):
        assert not same_bench(disturbances_table(other), stored)
    assert not same_bench({}, stored)


def test_a_new_run_stores_every_row_and_time():
    shop = Population(disturbances=disturbances_named("rough"), times=Times(typing_s=4))
    simulation = simulation_from(1, shop, None, None)
    assert population_of(simulation.model_validate_json(simulation.model_dump_json())) == shop
    with opened(simulation, LOGGED) as backend:
        assert backend.name.endswith("rough disturbances")
