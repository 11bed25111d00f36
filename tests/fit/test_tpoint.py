"""TPOINT's files, judged by TPoint's own answer and by its first-order formulas."""

import json
from pathlib import Path

import pytest
from support import EXAMPLES
from tpoint_runs import EXAMPLE, TERMS, run_text

from chronoskop.calibration.fit.tpoint.tpoint_file import is_tpoint

REAL = EXAMPLES.parent.parent / "shared" / "data" / "tpoint-equatorial-run.dat"
SIMULATED = EXAMPLES / "equatorial-simulated.dat"


@pytest.fixture
def fit(cli):
    def call(text, *more):
        Path("run.dat").write_text(text, "utf-8")
        return cli("fit", "run.dat", "--json", *more)

    return call


def values(ran):
    return {name: term["value_arcsec"] for name, term in json.loads(ran.out)["terms"].items()}


@pytest.mark.skipif(not REAL.exists(), reason="the run of 89 real stars is not distributed")
def test_real_stars_give_tpoints_own_answer(cli):
    ran = cli("fit", REAL, "--json")
    theirs = dict(zip(TERMS, (-4248.70, -2771.33, -106.30, -144.79, 7.62, -75.85), strict=True))
    assert values(ran) == pytest.approx(theirs, abs=0.5)
    assert json.loads(ran.out)["sky_rms_arcsec"] == pytest.approx(112.53, abs=0.05)


@pytest.mark.parametrize("latitude_deg", [48, -33.9, -0.5])
@pytest.mark.parametrize("flipped", [0, 0.5, 1])
@pytest.mark.parametrize("pressure_hpa", [0, 1010])
def test_planted_terms_come_back(fit, latitude_deg, flipped, pressure_hpa):
    text = run_text(latitude_deg, flipped, pressure_hpa)
    assert " -00 24 " in text
    ran = fit(text)
    assert ran.status == 0
    assert values(ran) == pytest.approx(TERMS, abs=0.2)
    assert json.loads(ran.out)["sky_rms_arcsec"] < 0.2
    assert not any(bad["off_arcsec"] > 0.5 for bad in json.loads(ran.out)["bad_pointings"])


def test_the_example_is_what_it_says_and_its_uncertainties_hold(cli):
    assert SIMULATED.read_text("utf-8") == run_text(**EXAMPLE)
    record = json.loads(cli("fit", SIMULATED, "--json").out)
    for name, term in record["terms"].items():
        assert abs(term["value_arcsec"] - TERMS[name]) < 3 * term["sigma_arcsec"] < 8
    assert record["sky_rms_arcsec"] == pytest.approx(5 * 2**0.5, rel=0.2)


def test_a_wrong_star_is_listed_by_its_line(fit):
    lines = run_text(**EXAMPLE).splitlines()
    lines[9] = lines[20][:28] + lines[9][28:]
    ran = fit("\n".join(lines))
    assert [bad["place"] for bad in json.loads(ran.out)["bad_pointings"]] == ["line 10"]
    assert values(ran) == pytest.approx(TERMS, abs=6)


def test_stars_of_one_declination_leave_terms_held(fit):
    ran = fit(run_text(flipped=0, noise_arcsec=3, declination_deg=30))
    terms = json.loads(ran.out)["terms"]
    assert ran.status == 1
    assert {terms[name]["status"] for name in ("IH", "NP", "CH")} == {"held", "not separated"}


@pytest.mark.parametrize("option", [":ALTAZ", ":J2000", ":ROTTEL", ":EQUINOX 2000"])
def test_an_unsupported_option_is_refused_by_name(fit, option):
    ran = fit(run_text().replace(":EQUAT", option))
    assert (ran.status, ran.out) == (2, "")
    assert f"line 5: the option {option} is not supported" in ran.err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("+48 00 00", "-48 00 00", "below the horizon"),
        (" 10.0 0 ", " 10.0 101325 ", "the pressure is"),
        ("23 06.000", "23", "line 9: it has 13 numbers"),
        ("END", ":ALLSKY", "comes too late"),
    ],
)
def test_a_faulty_file_gets_a_message(fit, old, new, words):
    ran = fit(run_text().replace(old, new))
    assert (ran.status, words in ran.err) == (2, True)


def test_too_few_stars_and_needless_options(fit):
    assert "too few pointings: 5" in fit("\n".join(run_text().splitlines()[:11])).err
    assert "needs no --lat" in fit(run_text(), "--lat", 48).err


def test_the_format_is_told_from_a_log(tmp_path):
    assert not any(map(is_tpoint, EXAMPLES.glob("*.csv")))
    for text in (run_text(), run_text().replace(":NODA\n:EQUAT\n", "")):
        (tmp_path / "run.csv").write_text(text, "utf-8")
        assert is_tpoint(tmp_path / "run.csv")


def test_the_caption_stays_text_on_the_page(fit):
    fit(run_text(**EXAMPLE).replace("Simulated equatorial", "<b>Mine"), "--report", "fit.html")
    page = Path("fit.html").read_text("utf-8")
    assert ("&lt;b&gt;Mine" in page, "<b>Mine" in page, "<svg" in page) == (True, False, True)
