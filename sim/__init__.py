"""A Chronoskop made of physics: errors, screws, bubbles and hands that miss."""

from chronoskop.sim.disturbances import Disturbances, disturbances_named
from chronoskop.sim.faults import Faults
from chronoskop.sim.physics.hands import Skill
from chronoskop.sim.physics.sky import Lamp
from chronoskop.sim.population import Population
from chronoskop.sim.population_file import read_population
from chronoskop.sim.simulator import Simulator
from chronoskop.sim.times import Times
from chronoskop.sim.truth import Truth

__all__ = [
    "Disturbances",
    "Faults",
    "Lamp",
    "Population",
    "Simulator",
    "Skill",
    "Times",
    "Truth",
    "disturbances_named",
    "read_population",
]
