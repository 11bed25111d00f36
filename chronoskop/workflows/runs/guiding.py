"""Keeping a run's state and its operator up to date, and offering the spot check."""

from chronoskop.calibration.fit.campaign import Due
from chronoskop.calibration.records.header import Header
from chronoskop.calibration.records.recorded_run import Watchers
from chronoskop.calibration.result import Event
from chronoskop.calibration.timekeeping.spot import POINTINGS, SpotCheck
from chronoskop.workflows.backend import Backend
from chronoskop.workflows.messages import Messages
from chronoskop.workflows.runs.state import RunState

_RESUMED = {
    True: "Going on from where the run was, with a brief check that nothing has moved.",
    False: "Going on with the run. Take any loose part off the instrument;"
    " every condition will be measured again.",
}
_WORTH_SAYING = 0.7  # of the time error that was last told


def watchers(header: Header, backend: Backend, state: RunState, messages: Messages) -> Watchers:
    operator, told_s = backend.operator, float("inf")
    state.steps = tuple(step["number"] for step in header.procedure.get("steps", ()))

    def recall(event: Event | Due) -> None:
        state.hear(event)
        if operator:
            operator.follow(state.progress, in_steps=not isinstance(event, Due))

    def hear(event: Event | Due) -> None:
        nonlocal told_s
        is_news = state.is_news(event)
        recall(event)
        if backend.announce:
            if is_news:
                backend.announce(state.headline)
        elif isinstance(event, Due) and (event.predicted_s or told_s) < _WORTH_SAYING * told_s:
            told_s = event.predicted_s or told_s  # a simulator is quick, so only the gains are told
            messages.tell(state.headline)

    def resumed(continues: bool) -> None:
        if backend.announce:
            backend.announce(_RESUMED[continues])

    def offer() -> SpotCheck | None:
        whole = set(backend.instrument.specification.tolerances_arcmin) <= set(state.steps)
        if not operator or not whole:
            return None
        question = (
            "The steps have passed, but they cannot see the errors of the circles. Make a spot"
            f" check now, with {POINTINGS} pointings on the lamp, to measure the time error?"
        )
        return SpotCheck(header.judged_at, "lamp") if operator.agrees(question) else None

    return Watchers(hear, recall, resumed, offer)
