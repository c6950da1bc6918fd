"""A loop with two elements follows a table of cones too, so the rules of `piecewise` apply to it.

The earlier element's state is the entry gx of x, and its input is cx. It moves first, to u, which takes x to
x + j(u − gx). The later element and the plant then take a step of the loop with one element. Since C and A read the new
x, this covers elements in cascade, in parallel and on two channels.

    first table    S₁ and Φ₁: the earlier element's move
    second table   S₂ and Φ₂: the step of the loop with one element
    the table      S and Φ: one after the other
"""

from itertools import product

from higs import (
    Fact,
    Formula,
    Hypothesis,
    Proof,
    System,
    Term,
    all_of,
    asymptotically_stable,
    claim,
    exists,
    forall,
    implies,
    named,
    scalars,
    siso,
    time,
    variable,
    where,
)
from higs.advanced import Example, cones, model
from higs.siso import A, B, C, kh, s, s_next, wh, x, x_next

from .certificates import Jx, half
from .cones import ELEMENT, ELEMENTS, labelled, needed, z, z_next
from .edges import in_cone, rows_from
from .piecewise import DECAY, GROWTH, WITNESS, promise, stable, unstable
from .runs import FORMS, IN_LETTER, ROWS, STEPS, I, Phi, S, letter, listed, lists, moves, w, w_next
from .schemes import by_recursion, starts_anywhere
from .tables import AT_REST, GROWING, IN_TABLE, LOOPS, ONE_CHANNEL, SIGNS, TABLES, lists_pieces, stays_in_table

(S1, S2), (Phi1, Phi2) = listed("S1 S2", "r", "m"), listed("Phi1 Phi2", "m", "m")
FIRST, SECOND = {"S": S1, "Phi": Phi1}, {"S": S2, "Phi": Phi2}
l1, l2, middle = time("l1"), time("l2"), variable("v", "m")
g, c, j = variable("g", 1, "n"), variable("c", 1, "n"), variable("j", "n")
u, k1, w1 = scalars("u k1 omega1")
EARLIER = Hypothesis("earlier-element", (k1 > 0) & (w1 >= 0))

BOTH = cones.in_turn(cones.Piece("", (S1[l1],), Phi1[l1], None), cones.Piece("", (S2[l2],), Phi2[l2], None))
IS_BOTH = rows_from(S[letter], *BOTH.rows) & (Phi[letter] == BOTH.step)
IN_TURN = Hypothesis("letters-in-turn", forall([l1, l2], exists(letter, IS_BOTH)))
ONE_THEN_OTHER = where(moves(w, middle), **FIRST) & where(moves(middle, w_next), **SECOND)


def idle(example: dict[str, Example]) -> dict[str, Example]:
    """The example of one element, behind an earlier one that sees and moves nothing."""
    steps = {name.replace("Phi", "Phi2"): value for name, value in example.items() if name.startswith("Phi[")}
    rows = {name.replace("S", "S2"): value for name, value in example.items() if name.startswith("S[")}
    first = {"S1[0]": [[0, 0]] * len(example["S[0]"]), "Phi1[0]": [[1, 0], [0, 1]]}  # type: ignore[arg-type]
    return example | steps | rows | first | {"g": 0, "c": 0, "j": 0, "k1": 1, "omega1": 1}


STILL: list[Example] = [[[0, 0], [0, 0]], [[0, 0], [0, -1]]]  # the steps of a loop whose A, B and C are zero
AXIS: list[Example] = [[[0, 0], [0, 0]], [[0, 1], [0, -1]]]  # The second step is taken only where s = 0.
SWAP: list[Example] = [[[0, 1], [1, 0]]]
DECAYING = idle(
    AT_REST
    | lists(Phi=STILL, M=STILL, S=AXIS, R=AXIS, Q=AXIS, Lambda=SWAP, Pi=[[[0, 0], [0, 0]]])
    | {"A": 0, "B": 0, "C": 0, "rate": half}
)


@claim(implies(ONE_THEN_OTHER, moves(w, w_next)), given=[IN_TURN], example=DECAYING)
def tables_in_turn(pf: Proof) -> None:
    """A move of one table and then of another is a move of the table of their letters in turn."""
    with pf.suppose(ONE_THEN_OTHER) as given:
        first = pf.obtain([l1], pf.have(ONE_THEN_OTHER.args[0], given))
        second = pf.obtain([l2], pf.have(ONE_THEN_OTHER.args[1], given))
        both, between = pf.obtain([letter], pf.given(IN_TURN)(l1, l2)), pf.have(middle == Phi1[l1] @ w, first)
        later = pf.transfer(in_cone(BOTH.rows[1], w), pf.have(in_cone(S2[l2], middle), second), between)
        lemma = pf.use("fewer-rows", Q=S[letter], R=BOTH.rows[0], S=BOTH.rows[1], y=w)
        inside = pf.have(IN_LETTER, lemma, both, first, later)
        step = pf.have(STEPS, between, pf.have(w_next == Phi2[l2] @ middle, second), pf.have(IS_BOTH.args[1], both))
        pf.have(moves(w, w_next), inside, step, witness=[letter])


STATE, INPUT, PLACE = g @ Jx.T, c @ Jx.T, Jx @ j  # the earlier element's, in z


def table_of(element: model.Element, which: str, listing: Formula) -> Formula:
    return named(f"the {which} table lists the {siso.law(element).data} letters", listing)


UPDATES = {el: [labelled(p, "first ") for p in cones.updates(el, I, PLACE, STATE, INPUT, k1, w1)] for el in ELEMENTS}
LISTINGS = {element: where(lists_pieces(pieces), **FIRST) for element, pieces in UPDATES.items()}
FIRST_TABLES = {element: table_of(element, "first", LISTINGS[element]) for element in ELEMENTS}
UPDATED = w + PLACE * (u - STATE @ w)


def earlier_law(element: model.Element, state: Term, seen: Term) -> Formula:
    return where(siso.law(element), s=state, e=seen, s_next=u, kh=k1, wh=w1)


def update_in_table(element: model.Element) -> Formula:
    law = earlier_law(element, STATE @ w, INPUT @ w)
    return implies(FIRST_TABLES[element] & law, where(moves(w, UPDATED), **FIRST))


@claim(all_of(*map(update_in_table, ELEMENTS)), given=[EARLIER], example=DECAYING)
def updates_in_table(pf: Proof) -> None:
    """The move of either element, from a state of either sign, is in the table of its updates."""
    names, proved = [variable.data.name for variable in (*ROWS, *FORMS)], []
    for element in ELEMENTS:
        premise, conclusion = update_in_table(element).args
        with pf.suppose(premise) as given:
            cases = [pf.use("laws-are-odd", s=STATE @ w, e=INPUT @ w, s_next=u, kh=k1, wh=w1)]
            for start, side in enumerate(SIGNS):
                values = {"s": side * (STATE @ w), "e": side * (INPUT @ w), "s_next": side * u, "kh": k1, "wh": w1}
                cases.append(pf.use(f"{element.__name__}-cones", EARLIER, **values))
                entries = cones.letters(element, values["s"], values["e"], k1, w1)
                listings = LISTINGS[element].args[start::2]
                for entry, piece, listing in zip(entries, UPDATES[element][start::2], listings, strict=True):
                    parts = dict(zip(names, [*piece.rows, *entry.forms], strict=True))
                    lemma = pf.use("piece-moves", **parts, **FIRST, N=piece.step, w_next=UPDATED)
                    rows = pf.have(all_of(*(row @ w == f for row, f in zip(piece.rows, entry.forms, strict=True))))
                    output = side * u == entry.next_state
                    taken = all_of(*needed(entry), *(form >= 0 for form in entry.forms), output)
                    with pf.suppose(taken, why=f"letter {piece.name}") as case:
                        step = pf.have(UPDATED == piece.step @ w, pf.have(u == side * entry.next_state, case))
                        cases.append(pf.have(conclusion, lemma, pf.have(listing, given), rows, case, step))
            proved.append(pf.have(conclusion, pf.have(premise.args[1], given), *cases))
    pf.qed(*proved)


MOVED = x + j * (u - g @ x)


def pair(earlier: model.Element, later: model.Element) -> System:
    name = f"the loop with {siso.law(earlier).data}, then {siso.law(later).data}"
    step = exists(u, earlier_law(earlier, g @ x, c @ x) & where(LOOPS[later].step, x=MOVED))
    return System(name, [x, s], [x_next, s_next], step)


PAIRS = {elements: pair(*elements) for elements in product(ELEMENTS, repeat=2)}
SECOND_TABLES = {el: table_of(el, "second", where(TABLES[el].formula, **SECOND)) for el in ELEMENTS}
kind1, kind2 = scalars("kind1 kind2")  # the position of each element in `ELEMENTS`, which says what its table lists
KINDS = {each: (kind1 == ELEMENTS.index(each[0])) & (kind2 == ELEMENTS.index(each[1])) for each in PAIRS}


def listed_by_kind(name: str, kind: Term, tables: dict[model.Element, Formula]) -> Hypothesis:
    return Hypothesis(name, all_of(*((kind != n) | tables[element] for n, element in enumerate(ELEMENTS))))


FIRST_LISTED = listed_by_kind("first-table", kind1, FIRST_TABLES)
SECOND_LISTED = listed_by_kind("second-table", kind2, SECOND_TABLES)
GIVEN = [EARLIER, *ELEMENT, FIRST_LISTED, SECOND_LISTED, IN_TURN]


@claim(
    all_of(*(implies(KINDS[each], stays_in_table(PAIRS[each])) for each in PAIRS)),
    given=[*GIVEN, ONE_CHANNEL],
    example=DECAYING,
)
def pair_in_table(pf: Proof) -> None:
    """Every step of a loop with two elements, with its sign chosen to make s ≥ 0, is in the table."""
    between = where(z, x=MOVED)
    firsts = all_of(*(where(moves(sign * z, sign * between), **FIRST) for sign in SIGNS))
    with pf.suppose(firsts & where(IN_TABLE, x=MOVED, **SECOND)) as given:
        ends = [{"w": now * z, "v": now * between, "w_next": then * z_next} for now, then in product(SIGNS, repeat=2)]
        joined = pf.have(IN_TABLE, given, *(pf.use("tables-in-turn", **each) for each in ends))
    read = pf.have((STATE @ z == g @ x) & (INPUT @ z == c @ x), ONE_CHANNEL)
    same = pf.have(all_of(*(where(UPDATED, w=sign * z, u=sign * u) == sign * between for sign in SIGNS)), ONE_CHANNEL)
    odd = pf.use("laws-are-odd", s=g @ x, e=c @ x, s_next=u, kh=k1, wh=w1)
    lemmas = {sign: pf.use("updates-in-table", w=sign * z, u=sign * u) for sign in SIGNS}
    first, second, proved = {}, {}, []
    for n, element in enumerate(ELEMENTS):
        law, moved = earlier_law(element, g @ x, c @ x), []
        with pf.suppose((kind1 == n) & law) as given:
            table = pf.have(FIRST_TABLES[element], pf.have(kind1 == n, given), FIRST_LISTED)
            for sign, goal in zip(SIGNS, firsts.args, strict=True):
                premise, conclusion = where(update_in_table(element), w=sign * z, u=sign * u).args
                obeys = pf.have(premise.args[1], pf.have(law, given), odd, read)
                moved.append(pf.transfer(goal, pf.have(conclusion, lemmas[sign], table, obeys), same))
            first[element] = pf.have(firsts, *moved)
        with pf.suppose(kind2 == n) as given:
            table = pf.have(SECOND_TABLES[element], given, SECOND_LISTED)
            lemma = pf.use(f"{element.__name__}-in-table", table, x=MOVED, **SECOND)
            second[element] = pf.have(lemma.formula, lemma)
    for (earlier, later), system in PAIRS.items():
        with pf.suppose(KINDS[earlier, later]) as given:
            moves_first = pf.have(implies(earlier_law(earlier, g @ x, c @ x), firsts), first[earlier], given)
            moves_second = pf.have(second[later].formula, second[later], given)
            with pf.suppose(system.step) as step:
                both = pf.obtain([u], step)
                halves = pf.have(firsts, moves_first, both), pf.have(moves_second.formula.args[1], moves_second, both)
                each = pf.have(IN_TABLE, joined, *halves)
            proved.append(pf.have(stays_in_table(system), each))
    pf.qed(*proved)


def one_of(pf: Proof, unknowns: list[Term], law: Formula, candidates: list[list[Term]]) -> Fact:
    """The law has a solution, since one of the candidates always is one."""
    cases = []
    for values in candidates:
        bindings = {unknown.data.name: value for unknown, value in zip(unknowns, values, strict=True)}
        with pf.suppose(where(law, **bindings)) as case:
            cases.append(pf.have(exists(unknowns, law), case, witness=values))
    return pf.have(exists(unknowns, law), *cases)


@claim(all_of(*map(starts_anywhere, PAIRS.values())))
def pair_trajectories(pf: Proof) -> None:
    """A loop with two elements has a trajectory from every state."""
    first, second, proved = {}, {}, []
    for element in ELEMENTS:
        outputs = [[mode.next_state] for mode in element(g @ x, c @ x, k1, w1)]
        first[element] = one_of(pf, [u], earlier_law(element, g @ x, c @ x), outputs)
        outputs = [[model.plant_step(A, B, x, after), after] for _, after, _ in element(s, C @ x, kh, wh)]
        successor = one_of(pf, [x_next, s_next], LOOPS[element].step, outputs)
        second[element] = pf.have(forall(x, successor.formula), successor)(MOVED)
    for (earlier, later), system in PAIRS.items():
        with pf.block():
            steps = pf.obtain([u], first[earlier]), pf.obtain([x_next, s_next], second[later])
            successor = pf.have(exists(system.then, system.step), *steps, witness=[x_next, s_next, u])
        proved.append(by_recursion(pf, system, successor))
    pf.qed(*proved)


@claim(
    all_of(*(implies(KINDS[each], promise(PAIRS[each])) for each in PAIRS)), given=[*GIVEN, *DECAY], example=DECAYING
)
def pair_decay_rule(pf: Proof) -> None:
    """A piecewise quadratic certificate with a rate below 1 proves that rate for a loop with two elements."""
    proved = []
    for elements, system in PAIRS.items():
        with pf.suppose(KINDS[elements]) as kinds:
            proved.append(stable(pf, system, "pair", kinds))
    pf.qed(*proved)


@claim(
    all_of(*(implies(KINDS[each], ~asymptotically_stable(PAIRS[each])) for each in PAIRS)),
    given=[*GIVEN, *GROWTH, WITNESS],
    example=idle(GROWING),
)
def pair_growth_rule(pf: Proof) -> None:
    """With a rate of 1 or more and a start of negative value, a loop with two elements is not asymptotically stable."""
    proved = []
    for elements, system in PAIRS.items():
        with pf.suppose(KINDS[elements]) as kinds:
            proved.append(unstable(pf, system, "pair", kinds))
    pf.qed(*proved)
