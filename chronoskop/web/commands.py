"""The messages that a page may send. Any other is dropped."""

from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from chronoskop.text.toml import Strict
from chronoskop.web.benches import Practice
from chronoskop.web.controls import Choice, Wheel
from chronoskop.web.session import Session


class _Answer(Strict):
    do: Literal["answer"]
    prompt: int
    text: Annotated[str, Field(max_length=100)]


class _Show(Strict):
    do: Literal["show"]
    prompt: int


class _Play(Strict):
    do: Literal["play"]
    pace_s: Annotated[float, Field(ge=0, le=10)] | None


class _Touch(Strict):
    """`setting` is a wheel's step or a choice's option, by its words."""

    do: Literal["touch"]
    part: str
    setting: str
    steps: Annotated[int, Field(ge=-100, le=100)] = 0


class _Truth(Strict):
    do: Literal["truth"]
    shown: bool


class _Start(Strict):
    do: Literal["start"]
    job: str


_Command = _Answer | _Show | _Play | _Touch | _Truth | _Start
_COMMAND: TypeAdapter[_Command] = TypeAdapter(Annotated[_Command, Field(discriminator="do")])


@dataclass
class Tab:
    """What belongs to one browser tab, and not to the run."""

    shows_truth: bool = False
    shown: dict[str, Any] = field(default_factory=lambda: {"heard": 0, "remark": ""})
    """How many of its messages have been dealt with, and what came of the last touch."""


def obey(session: Session, tab: Tab, text: str) -> None:
    tab.shown["heard"] += 1
    try:
        command = _COMMAND.validate_json(text)
    except ValidationError:
        return
    bench, helper = session.bench, session.bench.helper
    match command:
        case _Answer():
            tab.shown["remark"] = ""
            bench.stage.answer(command.prompt, command.text)
        case _Show() if helper:
            helper.show(command.prompt)
        case _Play() if helper:
            helper.pace_s = command.pace_s
        case _Touch() if isinstance(bench, Practice):
            tab.shown["remark"] = _touch(bench, command)
        case _Truth():
            tab.shows_truth = command.shown
        case _Start() if command.job in session.jobs:
            session.start(command.job)


def _touch(practice: Practice, command: _Touch) -> str:
    """Gives a remark on what came of it."""
    control = practice.controls.get(command.part)
    with practice.lock:
        if isinstance(control, Choice) and command.setting in control.options:
            control.options[command.setting]()
        if not isinstance(control, Wheel) or command.setting not in control.steps:
            return ""
        amount = command.steps * control.steps[command.setting]
        if not control.move(amount):
            return "It will go no further."
        gone = practice.gone(command.part, amount)
    if not control.unit:
        return ""
    name, size = control.unit
    return f"So far: {abs(gone) / size:.3f} {name}, {control.ways[gone > 0]}."
