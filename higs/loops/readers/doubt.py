"""The one record of something in a user's input that may have been meant otherwise."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from higs.basics import user_warnings

Input = TypeVar("Input", covariant=True)
Next = TypeVar("Next")


@dataclass(frozen=True, eq=False)
class Doubt(Generic[Input]):
    """A warning, and perhaps another ordinary reading of the input. "Stable" must then hold under that one too.

    The other reading goes through the same steps as the documented one. So `other` is in turn the columns of a file, a
    model, a plant, and the loop that the checker gets.
    """

    taken: str  # what was done, as in "C was read as the output matrix"
    remedy: str  # how the user can settle the matter
    instead: str = ""  # the other reading, as in "C as the damping". Empty for a mere warning.
    other: Input | None = None  # the input under that reading, if it can be analysed
    variable: str = ""  # the one that it turns on, which then needs no second warning
    stands_in: bool = False  # whether the other reading is taken if the documented one gives no plant
    bars_unstable: bool = False  # whether neither reading is the documented one, so that "unstable" is withheld too
    gains: Mapping[str, str] = field(default_factory=dict)  # kh and wh under the other reading, where they differ

    @property
    def warning(self) -> str:
        """The sentence that the user sees."""
        return user_warnings.labelled(f"{self.taken}. {self.remedy}".strip())

    def leading_to(self, other: Next | None) -> "Doubt[Next]":
        """Returns the same doubt, with its other reading taken one step further."""
        fields: dict[str, Any] = vars(self) | {"other": other}
        return Doubt(**fields)


def warnings_of(doubts: Iterable[Doubt[object]]) -> tuple[str, ...]:
    """Returns their warnings, each once. Several readings may share one."""
    return tuple(dict.fromkeys(doubt.warning for doubt in doubts))
