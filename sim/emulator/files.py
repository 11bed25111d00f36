"""The two files that the emulator writes. Each replaces only an earlier one of its kind."""

import json
import os
import re
import tempfile
from dataclasses import asdict
from pathlib import Path

import tomlkit

from chronoskop.exceptions import InputError
from chronoskop.sim.emulator.emulator import Emulator
from chronoskop.sim.truth import Truth
from chronoskop.text.saving import require_new, save_text, writing_to

_HEADING = "# Written by chronoskop emulate, and good for as long as that runs."
_OURS = {
    "rig": re.compile(rf"{re.escape(_HEADING)}.*\n\[virtual\]", re.DOTALL),
    "truth": re.compile(r'\{\s*"format_version": \d+,\s*"errors_before":'),
}


def check_replaceable(path: Path, kind: str) -> None:
    """Raise InputError unless a "rig" or "truth" file can be written there at no loss."""
    with writing_to(path):
        if not path.exists():
            require_new(path)
        elif not path.is_file() or not _is_ours(path, kind):
            raise InputError(
                f"{path} exists and is not a {kind} file of the emulator's; give another name"
            )
        tempfile.TemporaryFile(dir=Path(os.path.realpath(path)).parent).close()


def write_rig(path: Path, emulator: Emulator) -> None:
    settings, simulator = emulator.settings, emulator.simulator
    mounting = {} if emulator.uncommissioned else {"direction": 1}
    rig = {
        "format_version": 1,
        "instrument": {"name": emulator.name, "preset": simulator.specification.name},
        "virtual": {"hands": emulator.hands_url},
        "site": asdict(simulator.site),
        "ports": {
            name: {"url": line.port.url, "baud": settings.baud, "timeout_s": settings.timeout_s}
            for name, line in emulator.lines.items()
        },
        "channels": {
            str(channel): {"port": name, **keys, **mounting}
            for name, line in emulator.lines.items()
            for channel, keys in line.device.rig_keys().items()
        },
    }
    _write(path, "rig", f"{_HEADING}\n" + tomlkit.dumps({k: v for k, v in rig.items() if v}))


def write_truth(path: Path, truth: Truth) -> None:
    _write(path, "truth", json.dumps({"format_version": 1, **asdict(truth)}, indent=2) + "\n")


def _is_ours(path: Path, kind: str) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        head = file.read(4096)
    return not head or bool(_OURS[kind].match(head))


def _write(path: Path, kind: str, text: str) -> None:
    check_replaceable(path, kind)
    save_text(path, text)
