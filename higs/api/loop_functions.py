"""The public functions about a user's loop."""

from higs.api.call_setup import public
from higs.api.notebook_display import register_display
from higs.loops import certification, certify_result, simulation, tuning
from higs.loops.readers import plant_sources

certify = public(certification.certify)
load_plant = public(plant_sources.load_plant)
simulate = public(simulation.simulate)
tune = public(tuning.tune)

register_display(certify_result.Certification, "certification")
