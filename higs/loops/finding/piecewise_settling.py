"""Replaces accepted piecewise forms by ones with a shorter settling bound.

The search for a verdict asks only for a margin, in coordinates that shrink whatever matters little to the HIGS. This
one keeps its runs and edges, and asks for forms that are round in the user's coordinates.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from higs.loops import balls
from higs.loops.balls import Floats
from higs.loops.finding import clarabel_programs, settling_search
from higs.loops.finding.balanced_coordinates import gramian_root
from higs.loops.finding.clarabel_programs import Condition, packed
from higs.loops.finding.piecewise_search import Found, Search
from higs.loops.finding.time_and_progress import Effort
from higs.loops.models.certificate import Evidence, PiecewiseDecay

MOST_WORK = 5e5  # edges × states⁴, without `--tighten`. That is about 12 states with one HIGS.
KEPT = 0.9  # of 1 − ρ, in the second attempt
# of every condition, as a share of the floor times 1 − ρ. A wider one is found sooner, but raises the overshoot.
MARGIN = 0.2


def shorten(search: Search, accepted: PiecewiseDecay, effort: Effort) -> None:
    """Offers forms that settle sooner than those that the search has had accepted. `--tighten` keeps their rate."""
    if not effort.tighten and len(search.needed) * len(search.rule.change.back) ** 4 > MOST_WORK:
        return
    _Rounding(search, accepted, effort).improve()


class _Rounding(Search):
    """The same search in other coordinates, with a program that minimises the overshoot."""

    def __init__(self, search: Search, accepted: PiecewiseDecay, effort: Effort) -> None:
        def offer(evidence: Evidence, precisions: tuple[int, ...] = balls.PRECISIONS) -> bool:
            is_better = isinstance(evidence, PiecewiseDecay) and settling_search.settles_sooner(evidence, accepted)
            return is_better and search.offer(evidence, precisions)

        rule = search.rule.moved(search.plant, search.controller, _round_coordinates(search))
        super().__init__(search.plant, search.controller, rule, 1 - search.gap, effort, offer)
        self.gap, self.needed = search.gap, set(search.needed)
        self.margin = MARGIN * min(float(1 - accepted.rate), 1e-3)
        self.accepted = accepted

    def improve(self) -> None:
        """Tries the accepted rate and, if that is too near the best for round forms, a slightly worse one."""
        share = self._share(self.accepted) * (1 + 1e-9)  # so that rounding down gives the same rate again
        for asked in (share,) if self.effort.tighten else (share, KEPT * share):
            if self._offered(self._attempt(self.accepted.pieces.runs, asked)):
                return

    def _solved(
        self, conditions: Sequence[Condition], moments: Mapping[str, Floats]
    ) -> tuple[dict[str, Floats], list[Floats]]:
        return _roundest(conditions, list(moments), self.rule.change.back, self.margin, self.effort)

    def _stretched(self, found: Found, low: float) -> Found:
        return found  # The margin is too thin to buy any rate.


def _round_coordinates(search: Search) -> Floats:
    """Returns a change of the search's coordinates, after which the roundest forms are of moderate size.

    It balances the Gramians of the commonest step, with the user's z as both the input and the output.
    """
    rule = search.rule
    step = rule.steps[Counter(map(str, rule.word)).most_common(1)[0][0]]
    step = step / max(1, (1 + search.gap) * abs(np.linalg.eigvals(step)).max())
    observed = gramian_root(step.T, rule.change.back.T, 16)
    reached = gramian_root(step, balls.to_floats(rule.change.T), 16)
    return settling_search.balancing(observed, reached)


def _roundest(
    conditions: Sequence[Condition], letters: list[str], back: Floats, margin: float, effort: Effort
) -> tuple[dict[str, Floats], list[Floats]]:
    """Returns forms that are at most |z|², and at least a·|z|² on their cones for nearly the largest a, up to a scale.

    The first conditions are those of the letters' cones, and each condition keeps `margin` times a to spare.
    """
    from scipy import sparse

    size = len(back)
    basis, one = clarabel_programs.symmetric_basis(size), np.eye(size)
    _, lengths, axes = np.linalg.svd(back)
    floor, root = (axes.T * (lengths / lengths[0]) ** 2) @ axes, axes.T * (lengths[-1] / lengths)
    spare = [one + floor / margin] * len(letters) + [one] * (len(conditions) - len(letters))
    count = len(basis) * len(letters)

    on_forms, products = clarabel_programs.condition_rows(conditions, letters)
    signs = products.shape[1]
    matrix = sparse.bmat(
        [
            [None, None, -sparse.eye(signs)],
            [packed(np.array(spare)).reshape(-1, 1), on_forms, products],
            [None, sparse.block_diag([packed(root.T @ basis @ root).T] * len(letters)), None],
        ]
    )
    ceilings = np.tile(packed(one), len(letters))
    bounds = np.concatenate([np.zeros(matrix.shape[0] - len(ceilings)), ceilings])
    x = clarabel_programs.maximise(matrix, bounds, (0, signs, len(conditions) + len(letters), size), effort)
    forms = dict(zip(letters, np.tensordot(x[1 : 1 + count].reshape(len(letters), -1), basis, 1), strict=True))
    return forms, np.split(np.maximum(x[1 + count :], 0), np.cumsum([len(c.a) for c in conditions])[:-1])
