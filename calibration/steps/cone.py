"""Step 8. Sight a fixed light and turn the cone half round. The image should stay where it is."""

from chronoskop.actions import Turn
from chronoskop.calibration.bench import Bench
from chronoskop.calibration.estimate import Residual
from chronoskop.calibration.step import Step
from chronoskop.parts import IMAGE, Channel, Screw
from chronoskop.units import DEG


def measure(bench: Bench) -> Residual:
    """Half the image's shift: the aperture's offset toward the cone's mark, and across that."""
    turn = bench.cone_deg or 0
    bench.lay_gauge("away")
    bench.turn_cone(turn)
    if bench.sighted != "lamp":
        bench.set(Channel.HOUR, 0.0, within_rad=2 * DEG)
        bench.set(Channel.DECLINATION, 0.0, within_rad=2 * DEG)
        bench.sight("lamp", Channel.ARC)
    first = [bench.read(way) for way in IMAGE]
    bench.turn_cone(turn + 180)
    face = 1 if turn == 0 else -1
    return tuple(
        (bench.read(way) - was) * (face / 2) for way, was in zip(IMAGE, first, strict=True)
    )


def correct(bench: Bench, offset: Residual) -> None:
    specification = bench.specification
    turns_per_rad = 2 * specification.ring_radius_m / specification.cone_screw_m
    larger = max(abs(part.value) for part in offset)
    for screw, part in zip((Screw.CONE_1, Screw.CONE_2), offset, strict=True):
        if abs(part.value) >= min(larger, max(bench.tolerance_rad / 5, larger / 8)):
            bench.do(Turn(screw, -2 * bench.take_out_share * part.value * turns_per_rad))


CENTRE_CONE = Step(8, "Cone centred", measure, correct, sensor=Channel.IMAGE_ALONG, alidade=False)
