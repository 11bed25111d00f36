"""Actions as JSON values, for the journal and the emulator's hands."""

from collections.abc import Mapping
from dataclasses import fields
from functools import cache
from typing import Any, get_args

from pydantic import TypeAdapter

from chronoskop.actions import Action

_KINDS = {kind.__name__: kind for kind in get_args(Action)}


def action_record(action: Action) -> dict[str, Any]:
    return {
        "kind": type(action).__name__,
        **{field.name: getattr(action, field.name) for field in fields(action)},
    }


def action_from(record: Mapping[str, Any]) -> Action:
    """The inverse of `action_record`. Raises ValueError if the record describes no action."""
    kind = str(record.get("kind"))
    if kind not in _KINDS:
        raise ValueError(f"there is no action {kind!r}")
    return _adapter(kind).validate_python(record)


@cache
def _adapter(kind: str) -> TypeAdapter[Action]:
    return TypeAdapter(_KINDS[kind])
