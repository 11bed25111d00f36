import json

import pytest
from support import EXAMPLES


def test_json_has_the_promised_keys(cli):
    ran = cli("calibrate", "--seed", 3, "--json")
    record = json.loads(ran.out)
    assert (ran.status, record["verdict"]) == (0, "pass")
    assert [step["number"] for step in record["steps"]] == list(range(1, 9))
    for step in record["steps"]:
        assert abs(step["residual_arcmin"]) + step["uncertainty_arcmin"] <= step["tolerance_arcmin"]
    truth = record["truth"]
    assert truth["errors_before"].keys() == truth["errors_after"].keys()
    assert abs(truth["errors_after"]["tilt_north_arcmin"]) < 0.25
    assert truth["time_error_after_s"] < truth["time_error_before_s"] / 10
    assert record["hand_actions"] > 50


def test_an_errors_file_leaves_the_rest_zero(cli):
    ran = cli("calibrate", "--errors", EXAMPLES / "errors.toml", "--json")
    before = json.loads(ran.out)["truth"]["errors_before"]
    assert (before["tilt_west_arcmin"], before["clamp_tilt_arcmin"]) == (-20.5, 0)


def test_an_errors_file_from_notepad(cli, tmp_path):
    (tmp_path / "e.toml").write_text("Hour_Index_Arcmin = 1\r\n", encoding="utf-16")
    ran = cli("calibrate", "--errors", "e.toml", "--json")
    assert json.loads(ran.out)["truth"]["time_error_before_s"] == pytest.approx(4)


def test_a_fault_exits_1_and_names_the_cause(cli):
    ran = cli("calibrate", "--fault", "loose-clamp")
    assert ran.status == 1
    assert "the clamp is loose" in ran.out
    assert "pass" not in ran.out.lower()


@pytest.mark.parametrize(
    ("option", "text", "words"),
    [
        ("--errors", "tilt_nort_arcmin = 1", "did you mean tilt_north_arcmin?"),
        ("--errors", "tilt_north_arcmin = nan", "tilt_north_arcmin is nan"),
        ("--errors", "tilt_north_arcmin = inf", "from -600 to 600"),
        ("--errors", "plate_offset_mm = 40", "from -5 to 5"),
        ("--errors", "backlash_arcmin = -1", "from 0 to 60"),
        ("--errors", "flexure_arcmin = true", "plain number"),
        ("--errors", 'flexure_arcmin = "1"', "plain number"),
        ("--errors", "flexure_arcmin = 0,5", "decimal point"),
        ("--errors", "[errors]\nflexure_arcmin = 1", "not the name of an error"),
        ("--procedure", "steps = [{number = 1, round = 3}]", "did you mean rounds?"),
        ("--procedure", "steps = [{number = 1}, {number = 1}]", "used twice"),
        ("--procedure", "steps = [{number = 7, method = 'son'}]", "did you mean sun?"),
        ("--procedure", "steps = [{number = 1, tolerance_arcmin = nan}]", "tolerance_arcmin"),
        ("--procedure", "steps = []", "steps"),
    ],
)
def test_a_bad_file_gets_one_line(cli, tmp_path, option, text, words):
    (tmp_path / "bad.toml").write_text(text)
    ran = cli("calibrate", option, "bad.toml", "--json")
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert "bad.toml" in ran.err
    assert words in ran.err


@pytest.mark.parametrize(
    "options",
    [
        ("--seed", "nan"),
        ("--seed", "-1"),
        ("--preset", "1869"),
        ("--preset", ""),
        ("--fault", "gremlins"),
        ("--errors", "missing.toml"),
        ("--sede", "1"),
        ("--hours", "nan"),
        ("--pressure", "-5"),
        ("--dut1", "abc"),
        ("--pointings", "20"),
    ],
)
def test_a_bad_option_gets_one_line(cli, options):
    ran = cli("calibrate", *options)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert options[0] in ran.err or options[1] in ran.err


def test_a_false_pass_is_shown_up_by_the_truth(cli):
    flawed = EXAMPLES / "flawed" / "hour-index-too-early.toml"
    assert "Step 6 passed falsely" in cli("calibrate", "--procedure", flawed).out
    assert "falsely" not in cli("calibrate").out


@pytest.mark.parametrize(
    "command",
    [
        ("replay",),
        ("calibrate", "--resume"),
        ("calibrate", "--calibration"),
        ("calibrate", "--out"),
        ("calibrate", "--procedure"),
        ("template", "procedure", "--out"),
        ("emulate", "--truth-out", "truth.json", "--rig-out"),
    ],
)
@pytest.mark.parametrize("name", ["a" * 300, "loop"], ids=["long", "loop"])
def test_a_path_that_cannot_be_examined_gets_one_line(cli, tmp_path, command, name):
    try:
        (tmp_path / "loop").symlink_to("loop")
    except OSError:
        pytest.skip("this user may not make links")
    ran = cli(*command, name)
    assert (ran.status, ran.err.count("\n")) == (2, 1)
