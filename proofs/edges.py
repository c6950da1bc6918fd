"""What the inequalities of a piecewise quadratic certificate say on a cone. Nothing here is about HIGS.

A cone is Rz ≥ 0, entry by entry, for a matrix R with any number of rows. The kernel's channels pick out the entries.
"""

from higs import (
    Abbreviation,
    Proof,
    all_of,
    claim,
    exists,
    eye,
    forall,
    implies,
    scalars,
    semidefinite,
    square,
    time,
    variable,
)
from higs.advanced import axioms, channel, inequalities, value

i, j = (channel(name, "r") for name in "ij")
a, rate, swell = scalars("a rate swell")
tau, v, y = time("tau"), variable("v", "r"), variable("y", "m")
X, X_next, M = (variable(name, "m", "m") for name in ("X", "X_next", "M"))
Q, R, S = (variable(name, "r", "m") for name in "QRS")
Lambda = variable("Lambda", "r", "r")

in_cone = Abbreviation("in cone", [R, y], forall(i, i.T @ R @ y >= 0))
nonnegative = Abbreviation("nonnegative entries", [Lambda], forall([i, j], i.T @ Lambda @ j >= 0))
rows_from = Abbreviation("rows from", [Q, R, S], forall(i, exists(j, (i.T @ Q == j.T @ R) | (i.T @ Q == j.T @ S))))
ON_CONE = in_cone(R, y) & nonnegative(Lambda)


@claim(implies(ON_CONE, value(Lambda, R @ y) >= 0))
def s_procedure(pf: Proof) -> None:
    """If no entry of Ry or of Λ is negative, then yᵀRᵀΛRy ≥ 0."""
    inner, outer = axioms.channel_sum(j, [(Lambda.T @ i, R @ y)]), axioms.channel_sum(i, [(R @ y, Lambda @ R @ y)])
    with pf.suppose(ON_CONE) as given:
        rows, entries = pf.have(in_cone(R, y), given), pf.have(nonnegative(Lambda), given)
        products = pf.have(inner.conclusion.args[0], rows(j), entries(i, j))
        row = pf.have(i.T @ Lambda @ R @ y >= 0, products, pf.axiom(inner, "sum over entries"))
        pf.have(
            value(Lambda, R @ y) >= 0,
            pf.have(outer.conclusion.args[0], rows(i), row),
            pf.axiom(outer, "sum over entries"),
        )


@claim(implies(all_of(rows_from(Q, R, S), in_cone(R, y), in_cone(S, y)), in_cone(Q, y)))
def fewer_rows(pf: Proof) -> None:
    """Any selection from the inequalities of two cones holds where both cones do."""
    with pf.suppose(pf.goal.args[0]) as given:
        with pf.block():
            source = pf.obtain([j], pf.have(rows_from(Q, R, S), given)(i))
            cases = []
            for rows in (R, S):
                with pf.suppose(i.T @ Q == j.T @ rows) as same:
                    equal = pf.have(i.T @ Q @ y == j.T @ rows @ y, same)
                    cases.append(pf.have(i.T @ Q @ y >= 0, equal, pf.have(in_cone(rows, y), given)(j)))
            row = pf.have(i.T @ Q @ y >= 0, source, *cases)
        pf.have(in_cone(Q, y), row)


def on_the_cone(pf: Proof) -> None:
    """The claim's premise is a cone, a multiplier and a semidefinite matrix, whose form at y gives the conclusion."""
    premise, conclusion = pf.goal.args
    with pf.suppose(premise) as given:
        product = pf.have(value(Lambda, R @ y) >= 0, pf.use("s-procedure"), given)
        inequality, (smaller, larger) = pf.have(premise.args[1], given)(y), conclusion.args
        same = pf.have(value(premise.args[1].args[1], y) == larger - smaller - value(Lambda, R @ y))
        pf.have(conclusion, inequality, same, product)


@claim(
    implies(
        ON_CONE & semidefinite(inequalities.edge(X, X_next, M, rate, tau, R, Lambda)),
        value(X_next, M @ y) <= (rate**2) ** tau * value(X, y),
    )
)
def edge_falls(pf: Proof) -> None:
    """Along an edge of τ steps, its inequality makes the value fall by the factor rate^2τ."""
    on_the_cone(pf)


@claim(
    implies(
        ON_CONE & semidefinite(inequalities.above_floor_on_cone(X, eye("m"), a, R, Lambda)),
        a * square(y) <= value(X, y),
    )
)
def floor_on_cone(pf: Proof) -> None:
    """The inequality for a floor makes the value at least a·|y|² on the cone."""
    on_the_cone(pf)


INSIDE, SWOLLEN = inequalities.inside_edge(M, eye("m"), rate, tau, swell), swell * (rate**2) ** tau * square(y)


@claim(implies(semidefinite(INSIDE), square(M @ y) <= SWOLLEN) & (value(INSIDE, y) == SWOLLEN - square(M @ y)))
def swell_inside_edge(pf: Proof) -> None:
    """The inequality for the inside of an edge bounds the state after τ of its steps, and asks for no more."""
    slack = pf.have(pf.goal.args[1])
    with pf.suppose(semidefinite(INSIDE)) as given:
        bound = pf.have(square(M @ y) <= SWOLLEN, given(y), slack)
    pf.qed(bound, slack)
