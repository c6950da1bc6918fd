"""The HIGS as a sector element.

The HIGS has a state s, so it is not a function of its input, and Theorem 1 does not cover it. But its output s⁺ lies in
the sector [0, k_h] whatever that state is, and Lemma 1 leaves a margin εu² to pay for storing it.
"""

from circle_criterion import EXAMPLE, LMI, MARGIN, STORAGE, V, epsilon, k, storage_falls

from higs import Hypothesis, Proof, claim, exponentially_stable, square
from higs.siso import KH_POSITIVE, LOOP, WH_NONNEGATIVE, C, kh, s, s_next, x

WIDE = Hypothesis("gain-in-sector", kh <= k)


@claim(
    exponentially_stable(LOOP),
    given=[STORAGE, MARGIN, LMI, KH_POSITIVE, WH_NONNEGATIVE, WIDE],
    example={**EXAMPLE, "kh": EXAMPLE["k"], "wh": 1},
    place="Corollary 1",
    equations=[2, 4],
)
def higs_circle(pf: Proof) -> None:
    """Under (2), every HIGS with k_h ≤ k stabilises the plant, whatever its frequency ω_h.

    The Lyapunov function (4) is V(x) + εs². The plant need not be negative imaginary.
    """
    output = pf.use("sector", e=C @ x)
    falls = pf.use(storage_falls, u=s_next)
    pf.lyapunov(
        pf.goal, V(x) + epsilon * s**2, falls, output, STORAGE, MARGIN, KH_POSITIVE, WIDE,
        loss=epsilon * (square(x) + s**2),
    )  # fmt: skip
