"""All that the page shows, as JSON. It keeps nothing itself, so a reload loses nothing."""

import math
from collections.abc import Mapping
from typing import Any

from chronoskop.actions import Sight
from chronoskop.calibration import default_procedure
from chronoskop.drivers.guidance.notation import written
from chronoskop.parts import CIRCLES, Channel
from chronoskop.reports import time_words
from chronoskop.units import ARCMIN, MM
from chronoskop.web.benches import Bench, Practice
from chronoskop.web.controls import described
from chronoskop.web.cues import cues_for
from chronoskop.web.session import Session
from chronoskop.workflows.runs.state import residual_text

Json = dict[str, Any]
_DRAWN_ERRORS = (
    "tilt_north",
    "tilt_west",
    "clamp_tilt",
    "arc_index",
    "hour_index",
    "declination_index",
)
_OFF_SCALE = 1e9  # JSON has no infinity


def setup(bench: Bench) -> Json:
    """What stays the same. Angles are in arcminutes, and the gauge's lengths in millimetres."""
    kind = bench.specification
    return {
        "name": bench.name,
        "practice": isinstance(bench, Practice),
        "alidade": kind.alidade,
        "controls": described(bench.controls),
        "sensors": {
            channel: {"label": channel.label, "by_eye": each.by_eye}
            | {key: _number(channel, getattr(each, key)) for key in ("step", "span", "vernier")}
            for channel, each in kind.sensors.items()
        },
    }


def snapshot(session: Session, *, with_truth: bool) -> Json:
    bench, stage = session.bench, session.bench.stage
    prompt, readings, helper = stage.prompt, bench.readings(), bench.helper
    instruction, busy = prompt.instruction, session.busy
    practice = bench if isinstance(bench, Practice) else None
    light, sighted_at = None, {}
    if practice:
        with practice.lock:
            light = practice.hands.light_in_view()
            if isinstance(instruction.action, Sight):
                sighted_at = practice.hands.readings_on(instruction.action)
    loose = bench.loose_parts()
    cues = cues_for(instruction, readings, sighted_at, loose)
    return {
        "prompt": {
            "number": prompt.number,
            "count": stage.instructions,
            "open": prompt.is_open,
            "text": prompt.question or instruction.text,
            "keys": [*prompt.keys.items()],
            "typed": prompt.typed,
            "label": prompt.label,
            "watch": [*prompt.typed, *(aim.channel for aim in instruction.aims)],
            "target": {aim.channel: _number(aim.channel, aim.to_rad) for aim in instruction.aims},
        },
        "notes": list(stage.notes),
        "status": stage.status,
        "news": stage.news,
        "pause": stage.pause,
        "bells": stage.bells,
        "approach": stage.approach,
        "cues": cues if busy and not prompt.question else [],
        "pose": {circle: readings.get(circle) for circle in CIRCLES},
        "loose": loose,
        "light": light,
        "readings": _readings(bench, readings),
        "progress": {"share": session.state.share_done, "words": session.state.progress},
        "conditions": _conditions(session),
        "helper": helper and {"playing": helper.pace_s is not None},
        "truth": _truth(practice) if practice and with_truth else None,
        "end": None if busy else _end(session, practice),
    }


def _number(channel: Channel, value: float) -> float:
    unit = MM if channel is Channel.GAUGE else ARCMIN
    return value / unit if math.isfinite(value) else math.copysign(_OFF_SCALE, value)


def _readings(bench: Bench, readings: Mapping[Channel, float]) -> Json:
    """A scale that is read by eye is only drawn, and only in practice."""
    return {
        channel: {
            "value": _number(channel, readings[channel]),
            "text": "" if sensor.by_eye else written(channel, sensor, readings[channel]),
        }
        for channel, sensor in bench.specification.sensors.items()
        if channel in readings and (isinstance(bench, Practice) or not sensor.by_eye)
    }


def _conditions(session: Session) -> list[Json]:
    kind, state, rows = session.bench.specification, session.state, []
    ended = {step.number: step for step in session.run.result.steps} if session.run else {}
    for step in default_procedure(kind).steps:
        if step.number not in state.steps:
            continue
        measured, verdict = ended.get(step.number) or state.measured.get(step.number), "to do"
        if step.number in ended:
            verdict = ended[step.number].verdict
        elif measured:
            reach = abs(measured.residual_arcmin or 0) + (measured.uncertainty_arcmin or math.inf)
            verdict = "within" if reach <= kind.tolerances_arcmin[step.number] else "not yet"
        rows.append(
            {
                "number": step.number,
                "title": step.title,
                "value": residual_text(measured) if measured else "",
                "state": verdict,
                "in_hand": session.busy and getattr(state.step, "number", 0) == step.number,
            }
        )
    return rows


def _truth(practice: Practice) -> Json:
    with practice.lock:
        simulator = practice.simulator
        errors = simulator.true_errors()
        return {
            "errors": {name: errors[f"{name}_arcmin"] for name in _DRAWN_ERRORS},
            "residuals": simulator.true_residuals_arcmin(),
            "time_errors": [*practice.time_errors_s, simulator.true_time_error_s()],
        }


def _end(session: Session, practice: Practice | None) -> Json:
    run, end = session.run, {"outcome": session.outcome, "jobs": [*session.jobs.items()]}
    if not run:
        return end
    result = run.result
    return end | {
        "verdict": "incomplete" if result.stopped else result.verdict,
        "time_error": time_words.headline(run.time_error),
        "cause": result.cause or (run.refinement and run.refinement.objection) or "",
        "against_truth": practice and practice.against_truth(run),
    }
