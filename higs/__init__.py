"""Machine-checked proofs for discrete-time HIGS control of negative imaginary plants.

For a loop of your own, start with `certify`, `simulate` and `tune`. For the paper's claims, start with `check` and
`drop`. For a theorem of your own, start with `claim` and `Proof`.

The names below are the whole public API, with `higs.siso`, `higs.mimo` and `higs.advanced`. Other modules are internal.
Each name is imported on first use, so that a command loads only what it needs.

Plants, results and the functions can be pickled, so a sweep can use a process pool. Threads are safe but gain nothing:
FLINT's precision is global, so calls take turns.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from higs.basics.version import __version__ as __version__

if TYPE_CHECKING:
    from higs.api.claim_functions import Dropped as Dropped
    from higs.api.claim_functions import Result as Result
    from higs.api.claim_functions import Results as Results
    from higs.api.claim_functions import Witness as Witness
    from higs.api.claim_functions import check as check
    from higs.api.claim_functions import drop as drop
    from higs.api.claim_functions import prove as prove
    from higs.api.loop_functions import Certification as Certification
    from higs.api.loop_functions import LoadedPlant as LoadedPlant
    from higs.api.loop_functions import Response as Response
    from higs.api.loop_functions import Tuning as Tuning
    from higs.api.loop_functions import certify as certify
    from higs.api.loop_functions import load_plant as load_plant
    from higs.api.loop_functions import simulate as simulate
    from higs.api.loop_functions import tune as tune
    from higs.api.recheck_file import Recheck as Recheck
    from higs.api.recheck_file import recheck as recheck
    from higs.basics.errors import InputError as InputError
    from higs.claims import Hypothesis as Hypothesis
    from higs.claims import claim as claim
    from higs.kernel.syntax import Formula as Formula
    from higs.kernel.syntax import Term as Term
    from higs.language.block_matrices import block as block
    from higs.language.formula_builders import all_of as all_of
    from higs.language.formula_builders import controllable as controllable
    from higs.language.formula_builders import definite as definite
    from higs.language.formula_builders import exists as exists
    from higs.language.formula_builders import eye as eye
    from higs.language.formula_builders import forall as forall
    from higs.language.formula_builders import iff as iff
    from higs.language.formula_builders import implies as implies
    from higs.language.formula_builders import inv as inv
    from higs.language.formula_builders import invertible as invertible
    from higs.language.formula_builders import matrix as matrix
    from higs.language.formula_builders import maximum as maximum
    from higs.language.formula_builders import minimum as minimum
    from higs.language.formula_builders import named as named
    from higs.language.formula_builders import observable as observable
    from higs.language.formula_builders import semidefinite as semidefinite
    from higs.language.formula_builders import square as square
    from higs.language.formula_builders import tends_to_zero as tends_to_zero
    from higs.language.formula_builders import total as total
    from higs.model import Mode as Mode
    from higs.proving.established_facts import Fact as Fact
    from higs.proving.proof import Proof as Proof
    from higs.stability import asymptotically_stable as asymptotically_stable
    from higs.stability import exponentially_stable as exponentially_stable
    from higs.stability import input_to_state_stable as input_to_state_stable
    from higs.symbols import Abbreviation as Abbreviation
    from higs.symbols import function as function
    from higs.symbols import scalars as scalars
    from higs.symbols import sequence as sequence
    from higs.symbols import time as time
    from higs.symbols import variable as variable
    from higs.symbols import where as where
    from higs.systems import System as System
    from higs.systems import system as system

_API = {
    "api.claim_functions": "Dropped Result Results Witness check drop prove",
    "api.loop_functions": "Certification LoadedPlant Response Tuning certify load_plant simulate tune",
    "api.recheck_file": "Recheck recheck",
    "basics.errors": "InputError",
    "language.block_matrices": "block",
    "claims": "Hypothesis claim",
    "kernel.syntax": "Formula Term",
    "language.formula_builders": "all_of controllable definite exists eye forall iff implies inv invertible matrix "
    "maximum minimum named observable semidefinite square tends_to_zero total",
    "model": "Mode",
    "proving.established_facts": "Fact",
    "proving.proof": "Proof",
    "stability": "asymptotically_stable exponentially_stable input_to_state_stable",
    "symbols": "Abbreviation function scalars sequence time variable where",
    "systems": "System system",
}
_HOME = {name: module for module, names in _API.items() for name in names.split()}

if not TYPE_CHECKING:
    __all__ = sorted(_HOME)

    def __getattr__(name: str) -> Any:
        if name not in _HOME:
            raise AttributeError(f"module 'higs' has no attribute '{name}'")
        return getattr(import_module(f"higs.{_HOME[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
