"""The public functions about a user's loop, and the types of their results."""

from higs.api.call_setup import public
from higs.api.notebook_display import register_display
from higs.loops import certification, simulation, tuning
from higs.loops.certify_result import Certification
from higs.loops.readers import plant_sources
from higs.loops.readers.interpretation.loaded_plant import LoadedPlant
from higs.loops.simulation import Response
from higs.loops.tuning import Tuning

__all__ = ["Certification", "LoadedPlant", "Response", "Tuning", "certify", "load_plant", "simulate", "tune"]

certify = public(certification.certify)
load_plant = public(plant_sources.load_plant)
simulate = public(simulation.simulate)
tune = public(tuning.tune)

register_display(Certification, "certification")
