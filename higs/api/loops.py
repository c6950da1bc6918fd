"""The public functions about a user's loop."""

from higs.api.calls import public
from higs.api.notebooks import display
from higs.loops import certification, results, simulation, tuning
from higs.loops.readers import reading

certify = public(certification.certify)
load_plant = public(reading.load_plant)
simulate = public(simulation.simulate)
tune = public(tuning.tune)

display(results.Certification, "certification")
