"""A Chronoskop made of physics: errors, screws, bubbles and hands that miss."""

from chronoskop.sim.faults import Faults
from chronoskop.sim.hands import Skill
from chronoskop.sim.simulator import Simulator
from chronoskop.sim.truth import Truth

__all__ = ["Faults", "Simulator", "Skill", "Truth"]
