"""A study on the terminal."""

from rich.text import Text

from chronoskop.cli.tables import plain_console, table
from chronoskop.reports.study import words
from chronoskop.verification.study import Study

_MOST_FINDINGS = 5


def print_study(study: Study) -> None:
    console, found = plain_console(), study.verification
    console.print(
        f"{found.procedure.name}: {len(found.trials):,} simulated {found.population.preset}"
        f" instruments, seed {found.seed}{words.disturbances(found)}"
    )
    rival = ["the other"] if study.rival else []
    figures = table("", "rate or median", "95 % range", "limit", *rival)
    for row, figure in enumerate(words.figures(found)):
        style = "green" if figure.check and figure.check.met else "bold red"
        other = [words.figures(study.rival)[row].value] if study.rival else []
        limit = Text(words.limit(figure.check), style)
        figures.add_row(figure.name, figure.value, figure.range, limit, *other)
    console.print(figures, soft_wrap=False)

    if study.rival and (comparison := study.comparison):
        console.print(f"Against {study.rival.procedure.name}, on the same instruments:")
        console.print("".join(f"  {line}\n" for line in words.comparison(comparison)))
    if study.budget:
        sources = table("source", "size", "adds", "share", "")
        for cells in words.budget_rows(study.budget, study.prescription):
            sources.add_row(*cells)
        console.print(sources, soft_wrap=False)
        console.print(words.budget_total(study.budget))
        if caveat := words.budget_caveat(found):
            console.print(caveat, style="bold")
        console.print(f"{words.prescription(study.prescription)}\n" if study.prescription else "")
    for finding in found.findings[:_MOST_FINDINGS]:
        console.print(f"{words.finding(finding)}\n  {study.replay(finding.first_seed)}")
    if sum(finding.count for finding in found.findings) > len(found.findings[:_MOST_FINDINGS]):
        console.print("--json and --out give the command for every bad trial.")
    style = "green" if found.verdict == "pass" else "bold red"
    console.print(Text.assemble((found.verdict.upper(), style), f": {words.verdict(found)}"))
