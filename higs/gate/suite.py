"""Finds the claims and properties: those that ship with the package, and those in users' files."""

import importlib
import pkgutil
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from higs import mimo, siso
from higs.basics.errors import InputError
from higs.claims import DECLARED, HYPOTHESIS_GROUPS, Claim, Hypothesis
from higs.gate import claim_files
from higs.kernel.normal_forms import Key, key
from higs.outline import Paper

if TYPE_CHECKING:
    from higs.gate.properties import Property

SHADOWED = "built-in-"  # goes before the id of a built-in claim if one of the user's has that id


@dataclass(frozen=True)
class Suite:
    """All the claims by id, built-in or not, and which of them are the user's."""

    claims: dict[str, Claim]
    own: tuple[str, ...]  # the ids that come from users' files
    files: tuple[claim_files.ClaimFile, ...] = ()


def load(files: Sequence[Path] = (), extra: Sequence[Claim] = ()) -> Suite:
    """Loads the built-in claims and the user's: those in the files, and the `extra` ones.

    A user's claim may take any id, and its hypotheses any name but that of a public hypothesis.
    """
    modules = [module.__name__ for folder in ("symbolic", "proofs") for module in _modules(folder)]
    built_in = [claim for module in modules for claim in DECLARED if claim.script.__module__ == module]
    loaded = claim_files.run(files)
    own = [*extra, *(claim for file in loaded for claim in (*file.claims, *file.imported))]
    added = [claim for claim in own if claim not in built_in]
    shadowed_ids = {claim.id: SHADOWED + claim.id for claim in added}
    claims = _by_id([_renamed(claim, shadowed_ids) for claim in built_in] + added)
    public = [value for module in (siso, mimo) for value in vars(module).values() if isinstance(value, Hypothesis)]
    for group in (built_in, own):
        _require_one_meaning(public + [h for claim in group for h in claim.given])
    return Suite(claims, tuple(dict.fromkeys(claim.id for claim in own)), tuple(loaded))


def audited_paper() -> Paper:
    """Returns the outline of the paper that the built-in claims check."""
    paper: Paper = importlib.import_module("higs.proofs.paper_outline").PAPER
    return paper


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


def _by_id(claims: Iterable[Claim]) -> dict[str, Claim]:
    found: dict[str, Claim] = {}
    for claim in claims:
        if found.setdefault(claim.id, claim) is not claim:
            codes = (twin.script.__code__ for twin in (found[claim.id], claim))
            places = " and ".join(f"{code.co_filename}:{code.co_firstlineno}" for code in codes)
            raise InputError(f"Two claims have the id '{claim.id}', at {places}. Rename the function of one.")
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
