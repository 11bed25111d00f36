"""A bench in its own process, Chromium, and a person who uses only the page's controls."""

import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager

ARCMIN = {"°": 60, "′": 1, "h": 900, "m": 15, "s": 0.25}
ARCMIN_A_TURN = {"foot screw": 19, "push-pull": 60, "own screw": 20, "cone screw": 11}
NEXT = """last => document.body.ariaBusy !== "true" && (
    !["", last].includes(document.getElementById("instruction").dataset.open || "")
    || !document.getElementById("end").hidden)"""


@contextmanager
def bench(folder, *arguments):
    """Gives the page's address. The bench must end cleanly."""
    command = [sys.executable, "-m", "chronoskop", "bench", "--no-browser", *map(str, arguments)]
    log = folder / "bench.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            command, cwd=folder, stdout=subprocess.PIPE, stderr=errors, text=True
        ) as run,
    ):
        try:
            yield run.stdout.readline().strip()
        finally:
            run.send_signal(signal.SIGTERM)
    assert run.returncode == 0
    assert "Traceback" not in log.read_text("utf-8"), log.read_text("utf-8")


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser
        browser.close()


def can_browse():
    return os.name == "posix" and shutil.which("chromium") is not None


def size_of(words):
    """In arcminutes, turns or millimetres."""
    if found := re.fullmatch(r"([\d.]+) (?:turn|mm)", words):
        return float(found[1])
    return sum(float(n) * ARCMIN[unit] for n, unit in re.findall(r"([\d.]+)([°′hms])", words))


class Person:
    def __init__(self, browser, address, **settings):
        settings = {"viewport": {"width": 1024, "height": 600}, **settings}
        self.page, self.faults, self.last = browser.new_page(**settings), [], ""
        self.page.set_default_timeout(60_000)
        self.page.on("pageerror", lambda error: self.faults.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and self.faults.append(line.text))
        self.page.goto(address)

    def until(self, condition, argument=None):
        """Playwright's own waiting evaluates text, which the page's policy forbids."""
        for _ in range(12_000):
            if self.page.evaluate(condition, argument):
                return
            self.page.wait_for_timeout(10)
        raise AssertionError(f"it never comes: {self.text('#prompt')} {self.faults}")

    def text(self, selector):
        return self.page.inner_text(selector)

    def next(self):
        """The next instruction; None once the run has ended."""
        self.until(NEXT, self.last)
        self.last = self.page.get_attribute("#instruction", "data-open")
        assert self.faults == []
        return None if self.page.is_visible("#end") else self.text("#instruction")

    @property
    def still_asked(self):
        self.until("() => document.body.ariaBusy !== 'true'")
        return self.page.get_attribute("#instruction", "data-open") == self.last

    def confirm(self):
        self.page.click("#keys button.first")

    def move(self, amount):
        """By the arrow keys, from the coarsest step to the finest."""
        keys, steps = self.page.keyboard, self.page.locator("#steps button").all_inner_texts()
        for _ in steps:
            keys.press("ArrowUp")
        for size in map(size_of, steps):
            count = round(amount / size) if size > 2 * abs(amount) / 3 else int(amount / size)
            for _ in range(abs(count)):
                keys.press("ArrowRight" if count > 0 else "ArrowLeft")
            amount -= count * size
            if abs(amount) < size_of(steps[-1]) / 2:
                return
            keys.press("ArrowDown")

    def follow_the_band(self, text):
        per_unit = next((size for part, size in ARCMIN_A_TURN.items() if part in text), 1)
        while self.still_asked:
            shown = self.text("#to-go") if self.page.is_visible("#band") else ""
            if size := size_of(shown) if "hold" not in shown and "off" not in shown else 0:
                self.move((size if "▶" in shown else -size) / per_unit)
            elif "off scale" in shown:
                self.move((40 if "▶" in shown else -40) / per_unit)
            self.page.wait_for_timeout(150)

    def sight(self):
        """Each part in turn, the way that its button is lit, in ever finer steps."""
        for _ in range(4):
            for part in ("azimuth", "arc"):
                self.page.select_option("#part", part)
                for step in self.page.locator("#steps button").all():
                    step.click()
                    way = self.lit_way()
                    while way and self.lit_way() == way and self.still_asked:
                        self.page.keyboard.press(way)
                    if not self.still_asked:
                        return
            self.page.wait_for_timeout(1500)

    def lit_way(self):
        self.until("() => document.body.ariaBusy !== 'true'")
        lit = self.page.evaluate("() => (document.querySelector('button.cued') || {}).id")
        return {"back": "ArrowLeft", "forward": "ArrowRight"}.get(lit)

    def choose(self, words):
        self.page.locator("#options button").filter(has_text=re.compile(rf"\d {words}$")).click()

    def obey(self, text):
        """An instruction to an instrument with encoders."""
        if "image onto the cross" in text:
            return self.sight()
        if " until " in text:
            return self.follow_the_band(text)
        if found := re.search(r"(anti)?clockwise by ([\d.]+)|(Take out|Add) ([\d.]+) mm", text):
            back = found[1] or found[3] == "Take out"
            self.move(float(found[2] or found[4]) * (-1 if back else 1))
        elif found := re.search(r"(?:marked end|its mark) (.*)\.", text):
            self.choose(found[1])
        elif found := re.search(r"on the (\w+ side) of the ring(, on)?", text):
            self.choose(found[1] + (", on the loose shim" if found[2] else ""))
        elif found := re.search(r"lightly (.*), and (keep|let)", text):
            self.choose(f"press {found[1]}")
            if found[2] == "let" and "axis" in text:
                self.choose("let go")
        elif not re.search("spot check|any loose level", text):
            self.choose("let go" if "et go" in text else "take it off")
        return self.confirm()
