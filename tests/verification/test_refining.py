"""`verify --refine`."""

import json

import pytest


@pytest.mark.slow
def test_the_model_takes_the_time_error_below_the_floor_for_screws(cli):
    ran = cli("verify", "--refine", "--trials", 12, "--jobs", 1, "--json")
    record, plain = (
        json.loads(ran.out),
        json.loads(cli("verify", "--trials", 12, "--jobs", 1, "--json").out),
    )
    assert record["time_error_refined_s"]["median"] <= 0.7
    assert record["term_coverage_interval"][0] < 0.95 < record["term_coverage_interval"][1]
    assert "time_error_refined_s" not in plain
    assert {key for key in plain if record[key] != plain[key]} == {
        "command",
        "hand_actions",
        "minutes",
    }
