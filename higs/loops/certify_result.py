"""The result of `certify`."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal, cast

from higs.basics import fraction_arrays, output_files
from higs.basics.errors import InputError
from higs.loops import save_certificate
from higs.loops.checking import safe_figures
from higs.loops.checking.hypotheses import Finding
from higs.loops.finding.instability_witnesses import Witness
from higs.loops.finding.poles import Mode
from higs.loops.finding.trial_simulation import Outlook
from higs.loops.models.certificate import Certificate, Lyapunov
from higs.loops.models.expression import Box
from higs.loops.models.loop import DiagramLoop, Loop
from higs.loops.ranges import save_box_certificate
from higs.loops.ranges.result import Ranges
from higs.loops.readers import protected_files
from higs.loops.try_gains import Gain

Verdict = Literal["stable", "unstable", "undecided"]


@dataclass(frozen=True)
class Certification:
    """What `certify` proved about a loop, whose whole state is z. It is true only for "stable".

    Attributes:
        verdict: "stable" (globally and exponentially), "unstable" (not asymptotically stable) or "undecided". The first
            two are proved.
        rate: The ρ in |z[t]| ≤ c·ρᵗ·|z[0]|, or None if no rate was proved. It is a fraction.
        overshoot: The c in that bound.
        settling_steps: The steps after which |z| stays within 2% of |z[0]|.
        dc_gain: The plant's gain G(1) for a constant input. It is a list of rows for several channels, and None if it
            is not known to exist.
        hypotheses: The `status` and the `reason` of each hypothesis of the stability theorem, by its name.
        notes: The warnings, and then what to try.
        warnings: What may have been meant otherwise in the input.
        source: Which variables, rows or object the model was read from.
        states: The names of the entries of z.
        timed_out: Whether the time limit cut a search short.
    """

    verdict: Verdict = field(init=False)
    rate: Fraction | None = field(init=False)
    overshoot: Fraction | None = field(init=False)
    settling_steps: int | None = field(init=False)
    dc_gain: float | list[list[float]] | None
    hypotheses: Mapping[str, Finding]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    source: str
    states: tuple[str, ...] = field(repr=False)
    _loop: Loop = field(repr=False, compare=False)
    _certificate: Certificate = field(repr=False)
    _order: tuple[int, ...] = field(default=(), repr=False)  # the place of each of `states` in the certificate's z
    _gain_limit: Fraction | None = field(default=None, repr=False)
    _modes: tuple[Mode, ...] = field(default=(), repr=False)
    _witness: Witness | None = field(default=None, repr=False)
    _outlook: Outlook | None = field(default=None, repr=False, compare=False)
    _is_withheld: bool = field(default=False, repr=False)  # whether another reading stands in the way of a verdict
    timed_out: bool = False
    _gains: tuple[Gain, ...] = field(default=(), repr=False)
    # A plain plant's bounds on gains are saved with its equivalent diagram.
    _as_diagram: tuple[DiagramLoop, Certificate] | None = field(default=None, repr=False, compare=False)
    _box: Box = field(default_factory=dict, repr=False)
    _ranges: Ranges | None = field(default=None, repr=False, compare=False)  # if there are any, or a margin

    def __post_init__(self) -> None:
        decay = self._certificate.decay
        rate, overshoot = (decay.rate, decay.overshoot) if decay else (None, None)
        settling = safe_figures.settling_steps(rate, overshoot) if rate and overshoot else None
        verdict = cast(Verdict, self._certificate.verdict)
        if self._ranges and self._ranges.names:
            verdict, rate = cast(Verdict, self._ranges.proved.verdict), self._ranges.rate
        vars(self).update(verdict=verdict, rate=rate, overshoot=overshoot, settling_steps=settling)

    @property
    def parameters(self) -> dict[str, tuple[Fraction, Fraction]]:
        """The lowest and the highest value of each parameter. "Stable" is for every choice between them."""
        return {name: (low, high) for name, (low, high) in self._box.items()}

    @property
    def at(self) -> dict[str, Fraction] | None:
        """For "unstable" with ranges: values of the parameters at which that is proved."""
        values = self._ranges.at if self._ranges else None
        return None if values is None else {name: values.get(name, span.low) for name, span in self._box.items()}

    @property
    def share(self) -> Fraction | None:
        """For "undecided" with ranges: the fraction of every range, around its middle, that is proved stable."""
        return self._ranges.proved.share if self._ranges and not self.ok else None

    @property
    def margin(self) -> dict[str, Any] | None:
        """The answer about a margin: its `parameter`, the range that is `stable`, and the nearest `unstable` values.

        The range is given by its two ends. The unstable values are one below it and one above. What is not proved is
        None, and so is the whole if no margin was asked for.
        """
        if not (self._ranges and self._ranges.asked):
            return None
        margin = self._ranges.proved.margin
        stable, unstable = (tuple(margin.stable), margin.unstable) if margin else (None, (None, None))
        return {"parameter": self._ranges.asked, "stable": stable, "unstable": unstable}

    @property
    def growth(self) -> Fraction | None:
        """The factor by which, at least, some trajectory of an unstable loop grows a step, in the long run."""
        return self._certificate.growth.rate if self._certificate.growth else None

    @property
    def witness(self) -> tuple[Fraction, ...] | None:
        """A state from which an unstable loop does not decay.

        Its entries are in the order of `states`.
        """
        return tuple(self._witness.z[j] for j in self._order) if self._witness else None

    @property
    def witness_exact(self) -> bool | None:
        """Whether the witness is such a state itself, and not one rounded."""
        return self._witness.exact if self._witness else None

    @property
    def simulation(self) -> dict[str, Any] | None:
        """What a simulation suggests about an undecided loop. It is evidence, and no proof."""
        if (seen := self._outlook) is None:
            return None
        if not seen.clear:
            suggests = "nothing"
        elif seen.rate < 1:
            suggests = "decay"
        else:
            suggests = "growth"
        return {"proof": False, "suggests": suggests, "rate": seen.rate, "steps": seen.steps}

    @property
    def gain_limit(self) -> float | None:
        """The k_h, the same in every channel, at which the DC loop gain reaches 1. Rounded down."""
        return None if self._gain_limit is None else safe_figures.float_below(self._gain_limit)

    @property
    def gains(self) -> list[dict[str, Any]]:
        """For each path that was asked for, its `from` and `to`, and the bounds `l2` and `peak`.

        A bound is rounded up, and is None if none was proved. `reached_l2` and `reached_peak` are the largest gains
        that a simulated input reached. They are no proof.
        """
        return [gain.record() for gain in self._gains]

    @property
    def ok(self) -> bool:
        """Whether the loop is proved stable."""
        return self.verdict == "stable"

    def __bool__(self) -> bool:
        """Returns `ok`, so that `assert higs.certify(…)` passes only for a loop that is proved stable."""
        return self.ok

    @property
    def negative_imaginary(self) -> str:
        """Whether the plant is NI: "proved", "refuted" or "undecided"."""
        return self.hypotheses["ni"].status

    @property
    def arguments(self) -> tuple[str, ...]:
        """The proofs of the verdict, by their names in a certificate."""
        if self._ranges and self._ranges.names and self.ok:
            return self._ranges.arguments
        return tuple(self._certificate.arguments)

    @property
    def external(self) -> tuple[str, ...]:
        """The signals of a loop file that no block makes. They are taken as zero."""
        return tuple(self._loop.diagram.external) if isinstance(self._loop, DiagramLoop) else ()

    @property
    def lyapunov(self) -> fraction_arrays.FractionArray | None:
        """The Lyapunov matrix X, as fractions, in the order of `states`."""
        decay, order = self._certificate.decay, list(self._order)
        return fraction_arrays.from_flint(decay.X)[order][:, order] if isinstance(decay, Lyapunov) else None

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the certificate to `path`, for `recheck`.

        It raises `InputError` if nothing was proved.
        """
        output_files.write_all({Path(path): self.certificate_text()}, protected_files.kind)

    @property
    def _has_certificate(self) -> bool:
        return self.verdict != "undecided" or bool(self._ranges and (self.share or self._ranges.proved.margin))

    def certificate_text(self) -> str:
        """Returns the text that `save` writes."""
        if not self._has_certificate:
            raise InputError("The loop is undecided, so there is no certificate to save.")
        if self._ranges:
            return save_box_certificate.certificate_text(self._ranges.family, self._ranges.proved)
        return save_certificate.certificate_text(*self._as_diagram or (self._loop, self._certificate))
