"""The circle criterion in discrete time, and what it says of the HIGS.

A linear plant x⁺ = Ax + Bu, y = Cx with any number of states is in feedback with an element of which little is known:
its output u lies between 0 and k·y. That is the sector condition (1), u(ky − u) ≥ 0. One linear matrix inequality (2),
in a matrix P and a margin ε, makes the loop exponentially stable for every such element.
"""

from fractions import Fraction

from higs import (
    Abbreviation,
    Hypothesis,
    Proof,
    block,
    claim,
    definite,
    exponentially_stable,
    eye,
    forall,
    function,
    implies,
    named,
    scalars,
    semidefinite,
    square,
    system,
)
from higs.advanced import Example
from higs.siso import A, B, C, P, u, x

k, y, epsilon = scalars("k y epsilon")
phi = function("phi", [1])

in_sector = Abbreviation("sector", [y, u], u * (k * y - u) >= 0)
V = Abbreviation("V", [x], x.T @ P @ x)
cross = named("S", A.T @ P @ B + k * C.T / 2)
M = block([[P - A.T @ P @ A - epsilon * eye("n"), -cross], [-cross.T, 1 - B.T @ P @ B - epsilon]])

STORAGE = Hypothesis("p-definite", definite(P))
MARGIN = Hypothesis("margin", epsilon > 0)
LMI = Hypothesis("circle-lmi", semidefinite(M))
SECTOR = Hypothesis("phi-in-sector", forall(y, in_sector(y, phi(y))))

# The hypotheses hold for one state with a pole at 1/2, which the sector [0, 1/4] moves as far as 3/4.
EXAMPLE: dict[str, Example] = {
    "A": [[Fraction(1, 2)]],
    "B": [[1]],
    "C": [[1]],
    "P": [[Fraction(1, 2)]],
    "k": Fraction(1, 4),
    "epsilon": Fraction(1, 32),
}


@claim(
    implies(in_sector(C @ x, u), V(x) - V(A @ x + B * u) >= epsilon * (square(x) + u**2)),
    given=[STORAGE, LMI],
    example=EXAMPLE,
    place="Lemma 1",
    equations=[1, 2, 3],
)
def storage_falls(pf: Proof) -> None:
    """Within the sector, V falls by at least ε(|x|² + u²) in each step.

    This is inequality (3). It is (2) at the vector (x, u), added to (1).
    """
    pf.qed(STORAGE, LMI)


LURE = system("the Lur'e loop", {x: A @ x + B * phi(C @ x)})


@claim(
    exponentially_stable(LURE),
    given=[STORAGE, MARGIN, LMI, SECTOR],
    example={**EXAMPLE, "phi": lambda y: y / 4},
    place="Theorem 1",
    equations=[2],
)
def circle_criterion(pf: Proof) -> None:
    """The loop with u = φ(y) is exponentially stable, for any function φ in the sector.

    The function need not be continuous or monotone.
    """
    falls = pf.use(storage_falls, u=phi(C @ x))
    pf.lyapunov(pf.goal, V(x), falls, pf.given(SECTOR)(C @ x), STORAGE, MARGIN, loss=epsilon * square(x))
