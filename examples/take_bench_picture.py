"""Retake the README's picture: python examples/take_bench_picture.py docs/bench.png

It needs Chromium, and the packages of `pip install ".[test]"`.
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from browser import Person, bench, chromium

with (
    tempfile.TemporaryDirectory() as scratch,
    bench(Path(scratch), "--seed", 1) as address,
    chromium() as browser,
):
    person = Person(browser, address, viewport={"width": 1280, "height": 720})
    while "foot screw A" not in person.next():
        person.page.click("#show")
    person.page.wait_for_timeout(1500)
    person.page.screenshot(path=sys.argv[1])
