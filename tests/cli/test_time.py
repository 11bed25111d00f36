import json
from pathlib import Path
from statistics import mean, stdev

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
SETTINGS = EXAMPLES / "1868-03-02-settings.csv"
MUNICH = ("--lat", "48:08.5", "--lon", "11.56", "--clock", "local-mean")


def test_steinheils_ten_settings(cli):
    ran = cli("time", SETTINGS, *MUNICH, "--hour-index=-19s", "--json")
    record = json.loads(ran.out)
    assert (ran.status, ran.err, record["count"]) == (0, "", 10)
    assert record["clock_correction_s"] == pytest.approx(-22.0, abs=0.5)
    # An independent reduction, with equal weights, has mean -22.0 s and deviation 13.7 s.
    rows = [row["clock_correction_s"] for row in record["rows"]]
    assert (mean(rows), stdev(rows)) == pytest.approx((-22.0, 13.7), abs=0.1)
    assert record["scatter_s"] == pytest.approx(13.7, abs=0.2)
    assert record["standard_uncertainty_s"] == pytest.approx(13.7 / 10**0.5, abs=0.1)


def test_steinheils_five_zenith_distances(cli):
    ran = cli("time", EXAMPLES / "1868-03-02-zenith-distances.csv", *MUNICH, "--json")
    assert json.loads(ran.out)["clock_correction_s"] == pytest.approx(-19.4, abs=0.5)


def test_one_row_has_no_uncertainty(cli):
    Path("one.csv").write_text("clock,arc,declination,hour\n1868-03-02 08:57:31,69:46,0,0\n")
    assert json.loads(cli("time", "one.csv", *MUNICH, "--json").out)["scatter_s"] is None
    assert "no uncertainty" in cli("time", "one.csv", *MUNICH).out


def test_a_long_log_shows_its_largest_residuals(cli):
    rows = ["1868-03-02 08:57:31,69:46,0,0"] * 99 + ["1868-03-02 08:59:59,69:46,0,0"]
    Path("long.csv").write_text("\n".join(["clock,arc,declination,hour", *rows]))
    out = cli("time", "long.csv", *MUNICH).out
    assert out.count("1868-03-02") == 40
    assert "08:59:59" in out


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--lat=91", "--lat: '91' is out of range"),
        ("--lat=nan", "--lat: 'nan' is not an angle"),
        ("--lat=90", "near the pole"),
        ("--lon=11N", "--lon: '11N' is not an angle"),
        ("--clock=Europe/Berln", "did you mean Europe/Berlin?"),
        ("--hour-index=19°", "--hour-index: '19°' is not a span of time"),
        ("--dut1=300", "--dut1: '300' is out of range"),
        ("--pressure=29.9", "pressure is 29.9 hPa"),
        ("--temperature=inf", "--temperature: 'inf' is not a number"),
    ],
)
def test_a_bad_option_gets_one_line_and_status_2(cli, option, message):
    ran = cli("time", SETTINGS, *MUNICH, option)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert message in ran.err
