"""The public functions about a user's loop."""

from higs.api.call_setup import public
from higs.api.notebook_display import register_display
from higs.loops import certification, results, simulation, tuning
from higs.loops.readers import reading

certify = public(certification.certify)
load_plant = public(reading.load_plant)
simulate = public(simulation.simulate)
tune = public(tuning.tune)

register_display(results.Certification, "certification")
