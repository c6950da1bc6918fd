"""The prover's public functions, and the types of their results."""

from higs.api.call_setup import public
from higs.api.notebook_display import register_display
from higs.counterexamples.drop_results import Dropped
from higs.counterexamples.drop_runner import drop
from higs.gate import prove_in_process
from higs.gate.results import Result, Results
from higs.gate.runner import check
from higs.semantics.witness_format import Witness

__all__ = ["Dropped", "Result", "Results", "Witness", "check", "drop", "prove"]

prove = public(prove_in_process.prove)  # The other two compute in processes of their own.

register_display(Result, "theorem")
register_display(Results, "gate")
register_display(Dropped, "dropped")
register_display(Witness, "witness")
