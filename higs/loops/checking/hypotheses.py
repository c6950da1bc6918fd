"""The hypotheses of the stability theorem, for one plant. Each is proved, refuted or left undecided."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from itertools import combinations
from typing import Literal, NamedTuple

import flint

from higs.loops import balls, rational_limits
from higs.loops.balls import ExactMatrix
from higs.loops.checking import hidden_subspace, polynomial_tests
from higs.loops.checking.polynomial_tests import S
from higs.loops.models.plant import Plant, affordable

ONE = S**0  # the characteristic polynomial of a part with no states
FREQUENCY_TEST_STATES = 80  # Its cost grows with the fourth power.
COMPOSED = "the composed plant is known only in balls, and this test is exact"


class Finding(NamedTuple):
    """The state of one hypothesis, with the reason for it."""

    status: Literal["proved", "refuted", "undecided"]
    reason: str


class Hypotheses:
    """What can be decided about one plant. Each fact is worked out when it is first asked for."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self._discrete = plant, plant.sample is None
        self._rest = 1 if self._discrete else 0  # the value of z, or of s, for a constant signal

    @cached_property
    def storage(self) -> str | None:
        """Why the model is NI by its structure or by its P, if it is. A zero-order hold keeps it NI."""
        m = self.plant.matrices
        if self.plant.form == "modal":
            if self._modes_have_storage():
                return "no mode has a negative gain or negative damping"
        elif self.plant.form == "second order":
            if self._energy_is_storage():
                return "M ≻ 0, K ≻ 0, the damping is dissipative and the sensor is colocated"
        elif "P" in m and self.plant.dc_gain is not None and rational_limits.are_compact(*m.values()):
            A, B, C, P = (m[name] for name in "ABCP")
            drift = A - balls.eye(A, A.nrows()) * self._rest
            if _balances_input(P, drift, B, C):
                loss = P - A.transpose() * P * A if self._discrete else -P * A - A.transpose() * P
                if balls.certainly_definite(P) and balls.certainly_semidefinite(loss):
                    return "the given P satisfies the conditions of Lemma 1"
        return None

    def _modes_have_storage(self) -> bool:
        """Says whether a modal model has a storage function.

        The output sees a mode of zero gain, so the storage needs a term that joins it to a driven mode. Such a term
        can be paid for if both modes are damped.
        """
        undriven_are_damped = all(damping for _, damping, _ in self.undriven_modes)
        paid = undriven_are_damped and any(damping and gain for _, damping, gain in self._modes)
        return self._modes_are_passive and (paid or not self.undriven_modes)

    def _energy_is_storage(self) -> bool:
        """Says whether the energy of a second-order model is a storage function."""
        m = self.plant.matrices
        ratio = next((c / b for b, c in zip(m["B"].transpose().entries(), m["C"].entries(), strict=True) if b), 1)
        colocated = ratio > 0 and m["C"] == m["B"].transpose() * ratio
        return (
            colocated
            and all(map(balls.certainly_definite, (m["M"], m["K"])))
            and balls.certainly_semidefinite(m["D"] + m["D"].transpose())
        )

    @cached_property
    def negative_imaginary(self) -> Finding:
        """Whether the model as given is NI. In continuous time that is stronger than being NI after sampling."""
        if self.storage:
            return Finding("proved", self.storage)
        if self._modes_are_passive:
            return Finding("undecided", "the modes with a gain are NI, and that is all that the theorem needs")
        G = self.plant.dc_gain
        if isinstance(G, flint.fmpq_mat) and G != G.transpose():
            return Finding("refuted", "G(1) is not symmetric")
        if self.plant.form == "diagram":
            return Finding("undecided", COMPOSED)
        if self.plant.channels > 1:
            return Finding("undecided", "with several channels this needs a second-order model or an exact P")
        if self.plant.states > FREQUENCY_TEST_STATES or self.plant.exact is None:
            return Finding("undecided", "the model is too large for the exact frequency test")
        # NI means that sG(s), or (z − 1)G(z), is positive real. For a minimal model, that is also enough.
        A, B, C = self.plant.exact
        bottom = A.charpoly()
        top = ((A - B * C).charpoly() - bottom) * (S - self._rest)
        if self._discrete:
            top, bottom = (polynomial_tests.from_disc(side, A.nrows()) for side in (top, bottom))
        if not polynomial_tests.is_positive_real(top, bottom):
            when = "" if self._discrete else ", before sampling"
            return Finding("refuted", f"the frequency condition fails{when}")
        if self.plant.dc_gain is None:
            refuted = self._hidden_poles[1] == ONE and bottom(0) == 0
            return Finding("refuted" if refuted else "undecided", "a pole at 1 leaves no positive definite storage")
        if self._hidden_poles == (ONE, ONE):
            return Finding("proved", "the frequency condition holds exactly, and the model is minimal")
        return Finding("undecided", "the frequency condition holds, but the model is not minimal")

    @property
    def driven_part_is_ni(self) -> bool:
        """Whether the model is proved NI, once any modes of zero gain are left out."""
        return self._modes_are_passive or self.negative_imaginary.status == "proved"

    @property
    def undriven_modes(self) -> list[list[flint.fmpq]]:
        """The modes of zero gain. The output sees them, and the input does not reach them."""
        return [[f, damping, gain] for f, damping, gain in self._modes if not gain]

    def fails_at(self, point: complex, direction: Sequence[complex]) -> bool:
        """Says whether the model is certainly not NI, by its frequency response at one point.

        An NI model has Re(vᴴ·sG(s)·v) ≥ 0 wherever Re s ≥ 0. In discrete time, so has (z − 1)G(z) for |z| ≥ 1.
        """
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            z, v = flint.acb(point), flint.acb_mat([[entry] for entry in direction])
            if not (abs(z) >= 1 if self._discrete else z.real >= 0):
                return False
            gain = (v.transpose().conjugate() * self.response(z) * v)[0, 0]
            return (gain * (z - self._rest)).real < 0

    def response(self, z: flint.acb) -> flint.acb_mat:
        """Returns G(z) before sampling, in balls at the working precision."""
        if self.plant.form == "transfer function":
            num, den = (flint.acb_poly(coefficients)(z) for coefficients in self._polynomials)
            return flint.acb_mat([[num / den]])
        A, B, C = map(flint.acb_mat, self.plant.enclosure())
        return C * (balls.eye(A, A.nrows()) * z - A).solve(B, nonstop=True)

    @cached_property
    def minimal(self) -> Finding:
        """Whether the sampled plant is observable and controllable."""
        if self.plant.form == "modal":
            if self.hidden_modes_decay is False or self.undriven_modes:
                return Finding("refuted", "a mode has no gain, or sampling makes two poles coincide")
            if self._sampled_poles_differ():
                return Finding("proved", "every mode has a gain, and the sampled poles differ")
            return Finding("undecided", "two sampled poles may coincide")
        if self.plant.form == "diagram":
            return Finding("undecided", COMPOSED)
        # The poles are algebraic, so no two differ by a multiple of 2πi/h: sampling loses nothing.
        if self._hidden_poles == (ONE, ONE):
            return Finding("proved", "observable and controllable, by exact rank")
        for poles, what in zip(self._hidden_poles, ("unobservable", "uncontrollable"), strict=True):
            if poles is not None and poles != ONE:
                return Finding("refuted", f"the {what} part has dimension {poles.degree()}")
        if self._hides_an_undamped_mode:
            return Finding("refuted", "an undamped mode is unobservable or uncontrollable")
        return Finding("undecided", "the model seems not to be minimal, and is too large to be sure")

    @cached_property
    def hidden_modes_decay(self) -> bool | None:
        """Whether every mode that the loop cannot see or cannot reach decays. None if that is not known."""
        if self.plant.form == "modal":
            # Over a sample, an undamped mode turns through f·h revolutions, or the same backwards.
            h = balls.rational(self.plant.sample or 0)
            turns = [
                (sign * f * h) - (sign * f * h).floor()
                for f, damping, _ in self._modes
                if f and not damping
                for sign in (1, -1)
            ]
            if len(set(turns)) < len(turns) or any(damping <= 0 or not f for f, damping, _ in self.undriven_modes):
                return False
            return True if all(f and damping >= 0 for f, damping, _ in self._modes) else None
        D = self.plant.matrices.get("D")
        if D is not None and self.storage and balls.certainly_definite(D + D.transpose()):
            return True  # Every motion loses energy.
        verdicts = [
            None if p is None else polynomial_tests.is_stable(p, discrete=self._discrete) for p in self._hidden_poles
        ]
        if False in verdicts or self._hides_an_undamped_mode:
            return False
        return None if None in verdicts else True

    @cached_property
    def open_loop_decays(self) -> bool | None:
        """Whether every pole of the plant decays. None if the model is too large for the exact test."""
        exact = self.plant.exact
        return None if exact is None else polynomial_tests.is_stable(exact[0].charpoly(), discrete=self._discrete)

    def gain_limit(self, kh: Sequence[Fraction]) -> Finding:
        """Decides whether K⁻¹ − G(1) ≻ 0.

        A symmetric matrix is definite exactly when its characteristic coefficients alternate.
        """
        G = self.plant.dc_gain
        if G is None or (len(kh) > 1 and self.negative_imaginary.status != "proved"):
            return Finding("undecided", "G(1) is not known to exist and be symmetric")
        with flint.ctx.workprec(balls.PRECISIONS[1]):
            coefficients = (G - balls.diagonal(G, [balls.rational(1 / k) for k in kh])).charpoly().coeffs()
            if all(c > 0 for c in coefficients):
                return Finding("proved", "k_h·G(1) < 1" if len(kh) == 1 else "K⁻¹ − G(1) ≻ 0")
            if any(c <= 0 for c in coefficients):
                return Finding("refuted", "k_h·G(1) ≥ 1" if len(kh) == 1 else "K⁻¹ − G(1) is not positive definite")
        return Finding("undecided", "the gain is too close to its limit to tell")

    @property
    def _polynomials(self) -> list[list[flint.fmpq]]:
        """The coefficients of num and den, in ascending powers."""
        return [self.plant.matrices[name].entries()[::-1] for name in ("num", "den")]

    @property
    def _modes(self) -> list[list[flint.fmpq]]:
        return list(self.plant.matrices["modes"].tolist()) if self.plant.form == "modal" else []

    @property
    def _modes_are_passive(self) -> bool:
        return self.plant.form == "modal" and all(f and damping >= 0 and gain >= 0 for f, damping, gain in self._modes)

    def _sampled_poles_differ(self) -> bool:
        h, poles = balls.ball(self.plant.sample or Fraction(0)), []
        for f, damping, _ in self._modes:
            root = flint.acb(damping**2 - 1).sqrt()
            signs = (1, -1) if damping**2 != 1 and f else (1,)  # A double pole is listed once.
            poles += [(sign * root - damping) * f * h for sign in signs]
        return not any((a - b).real.contains(0) and (a - b).imag.contains_integer() for a, b in combinations(poles, 2))

    @cached_property
    def _hides_an_undamped_mode(self) -> bool:
        """Whether a hidden subspace is found that the damping does not touch.

        On such a subspace q̈ = −Rq, so its poles come in opposite pairs.
        """
        if self.plant.form != "second order" or None not in self._hidden_poles:
            return False
        M, K, D, B, C = (self.plant.matrices[name] for name in "MKDBC")
        sides = ((M, K, C, D), [matrix.transpose() for matrix in (M, K, B, D)])
        return any(hidden_subspace.subspace(*side) is not None for side in sides)

    @cached_property
    def _hidden_poles(self) -> tuple[flint.fmpq_poly | None, flint.fmpq_poly | None]:
        """The characteristic polynomials of the unobservable and uncontrollable parts; None where not known."""
        plant = self.plant
        if plant.form == "diagram":
            return None, None
        most = _most_hidden(plant)
        if most == [0, 0]:
            return ONE, ONE
        if plant.form == "transfer function" and plant.is_small:  # Its canonical form is controllable.
            num, den = map(flint.fmpq_poly, self._polynomials)
            return num.gcd(den), ONE
        exact = plant.realisation() if plant.form == "state space" else plant.exact
        if exact is None:
            return (None if most[0] else ONE), (None if most[1] else ONE)
        A, B, C = exact
        small = plant.exact is not None
        return _unobservable(A, C, most[0], small), _unobservable(A.transpose(), B.transpose(), most[1], small)


def _most_hidden(plant: Plant) -> list[int]:
    """Returns upper bounds on the dimensions of the unobservable and uncontrollable parts.

    The rank modulo a prime is no more than the true one.
    """
    try:
        A, B, C = plant.realisation(rational_limits.residues)
        return [A.nrows() - hidden_subspace.krylov(*side).rank() for side in ((A, C), (A.transpose(), B.transpose()))]
    except ZeroDivisionError:  # The prime divides a denominator.
        return [plant.states] * 2


def _balances_input(P: ExactMatrix, drift: ExactMatrix, B: ExactMatrix, C: ExactMatrix) -> bool:
    """Checks Lemma 1's equation, for a symmetric P: the equilibrium P⁻¹Cᵀ balances a unit input."""
    try:
        return drift * P.solve(C.transpose()) == -B
    except ZeroDivisionError:
        return False


def _unobservable(A: ExactMatrix, C: ExactMatrix, most: int, small: bool) -> flint.fmpq_poly | None:
    """Returns the characteristic polynomial of the unobservable part, or None if it cannot be found.

    That part has no more than `most` dimensions, so a hidden subspace with that many is all of it.
    """
    if not most:
        return ONE
    V = hidden_subspace.subspace(balls.eye(A, A.nrows()), A, C, C)
    if V is None or V.ncols() != most:
        if not small:
            return None
        null, count = hidden_subspace.krylov(A, C).numer_denom()[0].nullspace()
        V = flint.fmpq_mat(balls.part(null, range(A.nrows()), range(count)))
    gram, image = V.transpose() * V, V.transpose() * A * V
    return gram.solve(image).charpoly() if small or affordable(most**2, (gram, image)) else None
