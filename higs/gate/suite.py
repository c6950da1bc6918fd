"""Finds the claims and properties: those that ship with the package, and those in users' files."""

import importlib
import importlib.util
import pkgutil
import sys
import traceback
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from higs import mimo, siso
from higs.basics.errors import InputError
from higs.claims import DECLARED, HYPOTHESIS_GROUPS, Claim, Hypothesis
from higs.kernel.normal_forms import Key, key
from higs.kernel.syntax import Rejected

if TYPE_CHECKING:
    from higs.gate.properties import Property

SHADOWED = "built-in-"  # goes before the id of a built-in claim if one of the user's has that id


@dataclass(frozen=True)
class Suite:
    """All the claims by id, built-in or not, and which of them are the user's."""

    claims: dict[str, Claim]
    own: tuple[str, ...]  # the ids that come from users' files


def load(files: Sequence[Path] = (), extra: Sequence[Claim] = ()) -> Suite:
    """Loads the built-in claims and the user's: those in the files, and the `extra` ones.

    A user's claim may take any id, and its hypotheses any name but that of a public hypothesis.
    """
    modules = [module.__name__ for folder in ("symbolic", "proofs") for module in _modules(folder)]
    built_in = [claim for module in modules for claim in DECLARED if claim.script.__module__ == module]
    own = list(extra)
    for number, path in enumerate(files):
        own += _claims_in_file(path, f"_claim_file_{number}")
    added = [claim for claim in own if claim not in built_in]
    shadowed_ids = {claim.id: SHADOWED + claim.id for claim in added}
    claims = _by_id([_renamed(claim, shadowed_ids) for claim in built_in] + added)
    public = [value for module in (siso, mimo) for value in vars(module).values() if isinstance(value, Hypothesis)]
    for group in (built_in, own):
        _require_one_meaning(public + [h for claim in group for h in claim.given])
    return Suite(claims, tuple(dict.fromkeys(claim.id for claim in own)))


def _claims_in_file(path: Path, module_name: str) -> list[Claim]:
    """Runs a user's file, and returns the claims that it declares or imports."""
    before = len(DECLARED)
    module = _execute(path, module_name)
    found = DECLARED[before:] + [value for value in vars(module).values() if isinstance(value, Claim)]
    if not found:
        raise InputError(f"{path} has no claims. Put @claim(statement) above each proof.")
    return found


def built_in_id(claim_id: str, claims: Mapping[str, Claim]) -> str:
    """Returns the id under which a built-in claim is found among these."""
    shadowed = claims.get(SHADOWED + claim_id)
    return shadowed.id if shadowed and shadowed.built_in else claim_id


def _renamed(claim: Claim, ids: Mapping[str, str]) -> Claim:
    """Returns the claim with its id, and that of the claim which it is part of, replaced as `ids` says."""
    if claim.id not in ids and claim.part_of not in ids:
        return claim
    return replace(claim, id=ids.get(claim.id, claim.id), part_of=ids.get(claim.part_of, claim.part_of))


def apart(claims: Collection[Claim]) -> list[Claim]:
    """Returns the claims of the modules that `proofs.APART` lists, in that order."""
    modules = [f"higs.proofs.{name}" for name in importlib.import_module("higs.proofs").APART]
    return [claim for module in modules for claim in claims if claim.script.__module__ == module]


def properties() -> dict[str, "Property"]:
    """Returns the built-in properties by id."""
    from higs.gate.properties import Property

    values = (value for module in _modules("property_tests") for value in vars(module).values())
    return {value.id: value for value in values if isinstance(value, Property)}


def _modules(folder: str) -> Iterator[ModuleType]:
    """Imports the modules of one of the suite's folders, and yields them in reading order."""
    package = importlib.import_module(f"higs.{folder}")
    names = [module.name for module in pkgutil.iter_modules(package.__path__) if not module.name.startswith("test_")]
    for name in dict.fromkeys([*package.READING_ORDER, *names]):
        yield importlib.import_module(f"{package.__name__}.{name}")


def _execute(path: Path, name: str) -> ModuleType:
    """Runs a user's file as a module of this name. Any error in it becomes an InputError."""
    if not path.is_file():
        raise InputError(f"There is no file {path}.")
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None:
        raise InputError(f"{path} is not a Python file. A claim file's name ends in .py.")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(path.parent.resolve()))
    try:
        # Compiled afresh: a cached copy could be that of an edit made within the same second.
        exec(compile(path.read_bytes(), str(path), "exec"), vars(module))
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        place = f"{path}, line {lines[-1]}" if lines else path
        kind = "" if isinstance(error, Rejected | InputError) else f"{type(error).__name__}: "
        raise InputError(f"{place} could not be loaded: {kind}{error}") from None
    return module


def _by_id(claims: Iterable[Claim]) -> dict[str, Claim]:
    found: dict[str, Claim] = {}
    for claim in claims:
        if found.setdefault(claim.id, claim) is not claim:
            raise InputError(f"Two claims have the id '{claim.id}'. Rename the function of one.")
    return found


def hypothesis_key(hypothesis: Hypothesis) -> tuple[Key, Key | None]:
    """Returns a key that two hypotheses share if they say the same, and leave the same behind when dropped."""
    general = hypothesis.general
    if general.otherwise is None:
        return key(general.formula), None
    return key(general.formula), key(general.otherwise)


def _require_one_meaning(hypotheses: Iterable[Hypothesis]) -> None:
    """Refuses a name that stands for two different hypotheses, or for a hypothesis and a group of them."""
    meanings: dict[str, object] = dict.fromkeys(HYPOTHESIS_GROUPS)
    for hypothesis in hypotheses:
        meaning = hypothesis_key(hypothesis)
        if meanings.setdefault(hypothesis.name, meaning) != meaning:
            raise InputError(
                f"The name '{hypothesis.name}' already stands for another hypothesis. "
                "Use that one from higs.siso or higs.mimo, or choose a new name."
            )
