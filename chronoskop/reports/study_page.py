"""The HTML report of a study."""

from chronoskop import __version__
from chronoskop.reports import study_plots, study_words
from chronoskop.reports.page import render, svg
from chronoskop.verification.study import Study


def study_page(study: Study) -> str:
    verification = study.verification
    plots = {
        "convergence": svg(study_plots.convergence(verification), "Residuals round by round"),
        "residuals": svg(study_plots.residuals(verification), "True residuals against tolerance"),
        "sky": svg(study_plots.sky(verification), "Time error by hour angle and declination"),
    }
    if study.budget:
        plots["budget"] = svg(study_plots.budget(study.budget), "The largest sources of time error")
    return render("study.html", study=study, words=study_words, plots=plots, release=__version__)
