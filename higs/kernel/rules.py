"""Theorems and the rules of inference.

A theorem Γ ⊢ φ says: for all dimensions and all values of the free variables, if every formula in Γ
holds then φ does. Each rule passes on the hypotheses, lemmas, facts and queries of its premises.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, NamedTuple, NoReturn

from higs.kernel import z3_query
from higs.kernel.normal_forms import FALSE, TRUE, Key, key, negated, same
from higs.kernel.syntax import (
    SCALAR,
    Dim,
    Formula,
    Rejected,
    Symbol,
    Term,
    all_of,
    forall,
    implies,
    require,
    substitute,
    term,
    unnamed,
)

Source = tuple[str, str]  # ("lemma", id), ("fact", name) or ("query", SMT-LIB text)


class Theorem:
    """A proved statement Γ ⊢ φ. The rules below return one, and there is no other way to make it."""

    hypotheses: tuple[Formula, ...]
    conclusion: Formula
    basis: frozenset[Source]  # what it rests on, not looking into lemmas
    support: frozenset[Source]  # everything it rests on
    premises: tuple[Theorem, ...]
    rule: tuple[Any, ...]  # the name of the rule that made it, and that rule's other arguments

    def __new__(cls, *_: object) -> Theorem:
        raise Rejected("only the kernel's rules make theorems")

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise Rejected("a theorem cannot be changed")


def _theorem(
    rule: tuple[Any, ...],
    conclusion: Formula,
    premises: Sequence[Theorem] = (),
    hypotheses: Iterable[Formula] | None = None,
    source: Source | None = None,
) -> Theorem:
    """Makes a theorem, with no check of its logic. By default it has the hypotheses of all its premises."""
    require(all(type(p) is Theorem for p in premises), "a premise is not a theorem")
    require(type(conclusion) is Formula, "a conclusion is not a formula")
    if hypotheses is None:
        hypotheses = (h for p in premises for h in p.hypotheses)
    own = frozenset([source] if source else [])
    is_lemma = source is not None and source[0] == "lemma"
    theorem = object.__new__(Theorem)
    vars(theorem).update(
        hypotheses=tuple({key(h): h for h in hypotheses}.values()),
        conclusion=conclusion,
        premises=tuple(premises),
        rule=rule,
        basis=own if is_lemma else own.union(*(p.basis for p in premises)),
        support=own.union(*(p.support for p in premises)),
    )
    return theorem


def assume(formula: Formula) -> Theorem:
    """Concludes φ ⊢ φ."""
    return _theorem(("assume",), formula, hypotheses=[formula])


def discharge(formula: Formula, premise: Theorem) -> Theorem:
    """From Γ, φ ⊢ ψ, concludes Γ ⊢ φ ⇒ ψ."""
    others = [h for h in premise.hypotheses if key(h) != key(formula)]
    return _theorem(("discharge",), implies(formula, premise.conclusion), [premise], others)


def generalize(variable: Term, premise: Theorem) -> Theorem:
    """From Γ ⊢ φ, concludes Γ ⊢ ∀v. φ, if Γ does not mention v."""
    conclusion = forall(variable, premise.conclusion)
    fixed = any(variable.data in h.free for h in premise.hypotheses)
    require(not fixed, f"{variable.data.name} is not arbitrary: an open hypothesis mentions it")
    return _theorem(("generalize", variable), conclusion, [premise])


def specialize(premise: Theorem, value: Term) -> Theorem:
    """From Γ ⊢ ∀v. φ(v), concludes Γ ⊢ φ(value)."""
    universal = unnamed(premise.conclusion)
    require(universal.op == "forall", "only a for-all statement can be specialised")
    variable, body = universal.args
    return _theorem(("specialize", value), substitute(body, {variable.data: value}), [premise])


def instantiate(premise: Theorem, values: Mapping[Symbol, Term], dims: Mapping[str, Dim]) -> Theorem:
    """Puts `values` for free variables and `dims` for dimensions, in the conclusion and hypotheses of `premise`."""
    hypotheses = [substitute(h, values, dims) for h in premise.hypotheses]
    conclusion = substitute(premise.conclusion, values, dims)
    return _theorem(("instantiate", dict(values), dict(dims)), conclusion, [premise], hypotheses)


def lemma(name: str, premise: Theorem) -> Theorem:
    """Returns the same theorem, marked so that whatever uses it records `name`."""
    return _theorem(("lemma", name), premise.conclusion, [premise], source=("lemma", name))


def tautology(goal: Formula, *premises: Theorem) -> Theorem:
    """Concludes the goal if it follows from the premises by propositional logic."""
    require(not _satisfiable(_denial(goal, premises)), "it does not follow by propositional logic")
    return _theorem(("tautology",), goal, premises)


def arithmetic(goal: Formula, *premises: Theorem) -> Theorem:
    """Concludes the goal if Z3 shows that no real numbers satisfy the premises and deny it."""
    return _theorem(("arithmetic",), goal, premises, source=("query", z3_query.refute(_denial(goal, premises))))


class Multiple(NamedTuple):
    """The term scale · left (a − b) right, for a proved equation a = b or, with `flip`, its transpose."""

    scale: Term
    left: Term
    equation: Theorem
    right: Term
    flip: bool = False


def identity(goal: Formula, *multiples: Multiple) -> Theorem:
    """Concludes an equation whose two sides differ by a sum of multiples of proved equations."""
    difference = _difference(goal)
    parts = [term(0, difference.shape)]
    for scale, left, equation, right, flip in multiples:
        zero = _difference(equation.conclusion)
        parts.append(scale * (left @ (zero.T if flip else zero) @ right))
    require(same(difference, Term("+", parts)), "the two sides expand differently")
    return _theorem(("identity", *multiples), goal, [equation for _, _, equation, _, _ in multiples])


def nonnegative(equation: Theorem, *signs: Theorem) -> Theorem:
    """From a = b, concludes a ≥ 0 if b is built from squares and terms of known sign. No solver is used."""
    require(_difference(equation.conclusion).shape == SCALAR, "only a scalar has a sign")
    left, right = unnamed(equation.conclusion).args
    known = {key(sign.conclusion) for sign in signs} | {TRUE}

    def is_nonnegative(t: Term) -> bool:
        if t.shape != SCALAR:
            return False
        match t.op, t.args:
            case _ if key(t >= 0) in known or key(t > 0) in known:
                return True
            case "+" | "*", parts:
                return all(map(is_nonnegative, parts))
            case "**", (base, power):
                return is_nonnegative(base) or (power.op == "number" and power.data % 2 == 0)
            case "inv", (divisor,):
                return key(divisor > 0) in known
        return t.op == "named" and is_nonnegative(t.args[0])

    require(is_nonnegative(right), "the right side is not built from squares and nonnegative terms")
    return _theorem(("nonnegative",), left >= 0, [equation, *signs])


class Product(NamedTuple):
    """The term weight · root² · the product of some literals, which are given by their positions."""

    weight: Fraction
    root: Term
    factors: Sequence[int]


def incompatible(literals: Sequence[Formula], products: Sequence[Product], multiples: Mapping[int, Term]) -> Theorem:
    """Concludes that the literals do not all hold, by a Positivstellensatz certificate. No solver is used.

    Each literal compares two scalars by ≥, >, = or ≠, and stands for their difference, or for its square if ≠.
    The products of the inequalities, one of them positive, and the multiples of the equations, add up to zero.
    """
    require(all(f.op in (">=", ">", "==", "!=") and f.args[0].shape == SCALAR for f in literals), "not a literal")
    gaps = [(f.args[0] - f.args[1]) ** (2 if f.op == "!=" else 1) for f in literals]
    parts, positive = [term(0)], False
    for weight, root, factors in products:
        require(weight > 0 and all(literals[j].op != "==" for j in factors), "a product may be negative")
        parts.append(reduce(Term.__mul__, [gaps[j] for j in factors], term(weight) * root**2))
        positive |= same(root, 1) and all(literals[j].op != ">=" for j in factors)
    require(all(literals[j].op == "==" for j in multiples), "only an equation has any multiple")
    parts += [cofactor * gaps[j] for j, cofactor in multiples.items()]
    require(positive and same(Term("+", parts), 0), "the certificate does not add up to a contradiction")
    return _theorem(("incompatible", tuple(literals), tuple(products), dict(multiples)), ~all_of(*literals))


def _difference(equation: Formula) -> Term:
    equation = unnamed(equation)
    require(equation.op == "==", "expected an equation")
    left: Term = equation.args[0]
    return left - term(equation.args[1])


def _denial(goal: Formula, premises: Sequence[Theorem]) -> Key:
    """Returns the key of "the premises hold and the goal does not"."""
    return ("and", negated(key(goal)), *(key(p.conclusion) for p in premises))


def _satisfiable(k: Key, chosen: Key = TRUE, value: Key = TRUE) -> bool:
    """Returns whether the formula can be true once the chosen atom has the value. It tries both values of the next."""
    k = _assigned(k, chosen, value)
    if k in (TRUE, FALSE):
        return k == TRUE
    atom = k
    while atom[0] in ("and", "or", "not"):
        atom = min(atom[1:], key=lambda part: part[0] in ("and", "or"))  # A literal is taken first, if there is one.
    return _satisfiable(k, atom, TRUE) or _satisfiable(k, atom, FALSE)


def _assigned(k: Key, atom: Key, value: Key) -> Key:
    """Returns the formula with a truth value in place of the atom, simplified."""
    if k[0] == "not":
        return negated(_assigned(k[1], atom, value))
    if k[0] not in ("and", "or"):
        return value if k == atom else k
    neutral, decisive = (TRUE, FALSE) if k[0] == "and" else (FALSE, TRUE)
    parts = []
    for part in k[1:]:
        simpler = _assigned(part, atom, value)
        if simpler == decisive:
            return decisive
        if simpler != neutral:
            parts.append(simpler)
    return parts[0] if len(parts) == 1 else (k[0], *parts)
