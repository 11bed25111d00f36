"""How soon a sensor's change is on the page, and the frame rate while dragging. Needs Chromium."""

import asyncio
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np

from chronoskop.parts import Channel
from chronoskop.units import DEG
from chronoskop.web.benches import OnRig
from chronoskop.web.server import Server
from chronoskop.web.session import Session, Wanted
from chronoskop.web.stage import Stage
from chronoskop.workflows.messages import LOGGED

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
from browser import Person, bench, chromium
from emulated import emulated

CHANGES, DRAG_S = 40, 5
WATCH_THE_ARC = """() => {
    window.drawnMs = {};
    new MutationObserver(() => {
        const words = document.querySelector('#others canvas').ariaLabel;
        requestAnimationFrame(() => (drawnMs[words] = drawnMs[words] || Date.now()));
    }).observe(document.querySelector('#others canvas'), { attributeFilter: ['aria-label'] });
}"""
COUNT_DRAWINGS = """() => {
    window.drawings = 0;
    const pen = document.getElementById('scene').getContext('2d');
    pen.clearRect = (...box) => {
        drawings += 1;
        CanvasRenderingContext2D.prototype.clearRect.apply(pen, box);
    };
}"""


class Timed(OnRig):
    """Notes when each new reading of the arc came in."""

    def _hear(self, channel, value):
        if channel is Channel.ARC and value != self._latest.get(channel):
            self.replied_s.append(time.time())
        super()._hear(channel, value)


def delays_ms(browser, folder):
    """From the reply on the wire to the frame after the one that draws it."""
    with emulated(folder) as emulator:
        server = Server(0)
        rig = Timed(Stage(server.changed), emulator.rig_path, None)
        rig.replied_s, session = [], Session(rig, Wanted(), LOGGED)
        session.start("calibrate", folder / "run")
        serving = server.serve(session, asyncio.Event())
        threading.Thread(target=asyncio.run, args=(serving,), daemon=True).start()
        person = Person(browser, server.address)
        person.next()
        person.page.wait_for_timeout(1000)
        person.page.evaluate(WATCH_THE_ARC)
        person.page.wait_for_timeout(1000)
        for change in range(CHANGES):
            with emulator.transducers.lock:
                emulator.simulator.mechanism.move(Channel.ARC, (5 + change) * DEG)
            person.page.wait_for_timeout(500)
        drawn_ms = sorted(person.page.evaluate("drawnMs").values())[-CHANGES:]
        person.page.keyboard.press("q")
        person.next()
        person.page.close()
    return np.array(drawn_ms) - 1000 * np.array(rig.replied_s[-CHANGES:])


def frames_a_second(browser, folder, selector):
    with bench(folder) as address:
        person = Person(browser, address, viewport={"width": 1280, "height": 720})
        page = person.page
        person.next()
        page.select_option("#part", "azimuth")
        box = page.locator(selector).bounding_box()
        page.evaluate(COUNT_DRAWINGS)
        page.mouse.move(box["x"] + 10, box["y"] + 10)
        page.mouse.down()
        began_s, moves = time.monotonic(), 0
        while time.monotonic() < began_s + DRAG_S:
            moves += 1
            page.mouse.move(box["x"] + 10 + 13 * abs(moves % 40 - 20), box["y"] + 10)
        rate = page.evaluate("drawings") / DRAG_S
        page.close()
    return rate


if __name__ == "__main__":
    with chromium() as browser, tempfile.TemporaryDirectory() as scratch:
        median, most = np.percentile(delays_ms(browser, Path(scratch)), [50, 100])
        print(f"A reply is on the page after {median:.0f} ms; at most {most:.0f} ms of {CHANGES}")
        for what, selector in (("the view", "#scene"), ("a part", "#wheel")):
            rate = frames_a_second(browser, Path(scratch), selector)
            print(f"Dragging {what}: {rate:.0f} frames a second")
