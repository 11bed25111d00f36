"""The HTML report of a study."""

from chronoskop import __version__
from chronoskop.reports.page import render, svg
from chronoskop.reports.study import plots, words
from chronoskop.verification.study import Study


def study_page(study: Study) -> str:
    verification = study.verification
    drawn = {
        "convergence": svg(plots.convergence(verification), "Residuals round by round"),
        "residuals": svg(plots.residuals(verification), "True residuals against tolerance"),
        "sky": svg(plots.sky(verification), "Time error by hour angle and declination"),
    }
    if study.budget:
        drawn["budget"] = svg(plots.budget(study.budget), "The largest sources of time error")
    return render("study.html", study=study, words=words, plots=drawn, release=__version__)
