"""The paper in its own order: what it asserts at each place, in our words, and the claims that check it.

No verdict is written here. Numbers are those of arXiv 2403.16046.
"""

from functools import partial

from higs import forall, function, iff, inv, mimo, time
from higs.advanced import Checked, Equation, Note, Paper, Passage, Recalled, Symbols, model, stores
from higs.siso import HIGS, A, B, C, G, P, V, V_higs, W, e, higs_loss, in_F, kh, s, s_next, ss, t, wh, x, x_next, xs

paper, here, slip, departure = (partial(Note, voice) for voice in ("paper", "here", "slip", "departure"))

k, j = time("k"), time("j")
f, h = function("f", ["n", "p"], "n"), function("h", ["n"], "p")
v = s + wh * e
stepped = model.plant_step(A, mimo.B, x, mimo.u)
stored, supplied = s_next**2 / kh / 2 - s**2 / kh / 2, e * (s_next - s)
in_sector = v * e >= v**2 / kh

CITATION = (
    "K. Shi and I. R. Petersen, Digital control of negative imaginary systems: "
    "a discrete-time hybrid integrator-gain system approach, arXiv 2403.16046"
)
NOTATION = "The paper's x̃ is s here, and a raised + marks the next step. With one channel, the gain matrix K is k_h."
PREFACE = (
    f"{NOTATION} Along a trajectory z = (x, s), time is an index. Each claim holds for all values of its free "
    "variables, and for any number n of states. Equations have the paper's numbers and our notation, and each names "
    "the claim in which it occurs. The words are ours throughout."
)

DEFINITION_1 = Passage("definition-1", "Definition 1: negative imaginary (NI) systems", [
    paper("A system is NI if a positive definite storage function V gains at most uᵀ(y⁺ − y) in each step."),
    Equation(1, "x⁺ = f(x, u) and y = h(x)", "remark-1", parts="ab"),
    Equation(2, stores(function("V", ["n"]), f, h), "remark-1"),
    Symbols("remark-1", ["positive definite", "NI"]),
    here("For the linear plant (3) and a quadratic V, the slack in (2) is called d."),
    Checked("plant-dissipates"),
])  # fmt: skip

LEMMA_1 = Passage("lemma-1", "Lemma 1: NI as a matrix inequality", [
    paper("The linear plant (3) has the output y = Cx."),
    Equation(3, x_next == stepped, parts="ab"),
    paper(
        "If I − A is invertible, the plant is NI with a quadratic storage function exactly when some P ≻ 0 has "
        "AᵀPA − P ⪯ 0 and C = Bᵀ(I − A)⁻ᵀP."
    ),
    departure("The paper cites this lemma. It is proved here, in both directions."),
    Checked("plant-loss-identity"),
    Checked("lemma-1-if"),
    Checked("lemma-1-only-if"),
    Checked("lemma-1"),
])  # fmt: skip

DEFINITION_2 = Passage("definition-2", "Definition 2: step-advanced NI (SANI) systems", [
    paper(
        "Let the output depend on the input too. Such a system is SANI if its output is a function ĥ of its next "
        "state, and inequality (2) holds with ĥ of the state in the place of y."
    ),
    Equation(4, "s⁺ = f̃(s, ũ) and ỹ = h̃(s, ũ)", "remark-1", parts="ab"),
    slip("After (4), h̃ takes both the state and the input, and ŷ should be ỹ. In Definition 2, ĥ is a function of x̃."),
    here("Below, f̃ is f, h̃ is g, and ĥ is h. The second condition is then Definition 1 for f and h."),
    Symbols("remark-1", ["SANI"]),
])  # fmt: skip

REMARK_1 = Passage("remark-1", "Remark 1: from NI to SANI", [
    paper("An NI system becomes SANI when its output is read one step early, and it is still causal."),
    Checked("remark-1"),
])  # fmt: skip

THE_HIGS = Passage("higs", "The HIGS", [
    paper(
        "The element has input e, gain k_h > 0 and frequency ω_h ≥ 0, and its output is s⁺. It integrates when (s, e) "
        "is in the set F, and is a gain otherwise."
    ),
    Equation(5, iff(HIGS, (in_sector & (s_next == v)) | (~in_sector & (s_next == kh * e))), "higs-law"),
    Equation(6, iff(in_F(s, e), in_sector), "higs-law"),
    here("The definitions above are the code's, which multiplies (6) by k_h. The right-hand sides are as printed."),
    Checked("higs-law", formulas=False),
    paper("Input and output lie in the sector [0, k_h] in both modes, and from step 1 on the element stays in F."),
    slip("After (6), the input and the output are tested for membership of F. By (6), the pair to test is (s, e)."),
    Checked("sector"),
    Checked("erratum-invariance"),
], aliases=["the-higs"])  # fmt: skip

THEOREM_1 = Passage("theorem-1", "Theorem 1: the HIGS is SANI", [
    paper("The HIGS is SANI. For every state and input, its storage function (7) satisfies (8)."),
    Equation(7, V_higs(s) == s**2 / kh / 2, "higs-is-sani"),
    Equation(8, V_higs(s_next) - V_higs(s) <= supplied, "theorem-1"),
    Checked("theorem-1"),
    Checked("higs-is-sani"),
    Checked("theorem-1-as-printed"),
    paper("The proof puts (7) into (8), and takes the two modes in turn."),
    Equation(9, stored <= supplied, "theorem-1-by-z3"),
    Checked("theorem-1-by-z3", formulas=False),
    Passage("theorem-1-case-1", "Theorem 1, Case 1: integrator mode", [
        paper("With s⁺ = s + ω_h·e, (9) turns into (10). That is clear if e = 0, and is (11) otherwise."),
        Equation(10, 2 * s * e <= (2 * kh - wh) * e**2, "integrator-inequality"),
        Equation(11, 2 * s / e <= 2 * kh - wh, "integrator-inequality"),
        slip("Going from (9) to (10) divides by ω_h, which may be zero. (10) holds on F all the same."),
        paper("Membership of F is a quadratic inequality in s and e."),
        Checked("erratum-set-f"),
        paper("For e ≠ 0 it is (12), whose roots confine s/e to an interval on which (11) holds."),
        Equation(12, (s / e) ** 2 + (2 * wh - kh) * (s / e) + (wh**2 - kh * wh) <= 0, "set-f"),
        Checked("set-f"),
        Checked("integrator-inequality"),
        departure(
            "These two claims check the printed steps. Our proof of theorem-1 needs neither: it writes the slack of "
            "(8) as a sum of nonnegative terms, and never divides by e or ω_h."
        ),
    ]),
    Passage("theorem-1-case-2", "Theorem 1, Case 2: gain mode", [
        paper("With s⁺ = k_h·e, (9) says that a square is not negative."),
        Equation(None, higs_loss(s, e, s_next) == (s - kh * e) ** 2 / kh / 2, "theorem-1"),
        Recalled("theorem-1"),
    ]),
])  # fmt: skip

INTERCONNECTION = Passage("interconnection", "The loop of Figure 1", [
    paper("A plant with one channel is in positive feedback with the HIGS: e = y, and u is the output s⁺."),
    here(
        "The model has two switches, sign and delay, so that `higs drop` can try other wirings. The paper's loop has "
        "sign = 1 and delay = 0."
    ),
    Checked("loop-law", formulas=False),
], aliases=["figure-1", "loop"])  # fmt: skip

FIRST_LINE = Passage("first-line", "Theorem 2, first line: from any storage function to a quadratic one", [
    paper("The plant is NI, so Lemma 1 gives a matrix P."),
    here(
        "This needs one more step, which the paper leaves to the reader. Definition 1 allows any positive definite V, "
        "and Lemma 1 is about quadratic ones. The step holds under the theorem's own hypotheses: the most that can be "
        "drawn from a state, its available storage, is a quadratic form, and observability makes that form definite."
    ),
    Checked("empty-states-stay-empty", formulas=False),
    Checked("quadratic-storage"),
    here("From here on the storage function is ½xᵀPx. It remains to prove the theorem for that."),
    Checked("theorem-2"),
], aliases=["available-storage"])  # fmt: skip

W_IS_POSITIVE = Passage("w", "Theorem 2, first step: W is positive definite", [
    paper("With the P of Lemma 1, the Lyapunov function W is the sum of the two storages, less s·Cx."),
    Symbols("schur-complement", ["W"]),
    paper("As printed, the middle term is x²/(2k_h). The quadratic form on the next line there agrees with ours."),
    Checked("erratum-w", formulas=False),
    paper(
        "By a Schur complement, W is positive definite if (13) holds. Lemma 1 turns CP⁻¹Cᵀ into G(1), so (13) follows "
        "from (14). The plant is minimal, so G(1) ≠ 0."
    ),
    Equation(13, 1 / kh - C @ inv(P) @ C.T > 0, "schur-complement"),
    Equation(14, kh * G < 1, "dc-gain-positive"),
    Checked("dc-gain-identity"),
    here("The Schur complement is not cited as a fact. We complete the square."),
    Checked("completed-square"),
    Checked("schur-complement"),
    here("To get (14) from the hypothesis k_h < 1/G(1), the sign of G(1) is needed too."),
    Checked("dc-gain-positive"),
], aliases=["lyapunov-function"])  # fmt: skip

W_NEVER_RISES = Passage("w-never-rises", "Theorem 2, second step: W never rises", [
    paper("Add (2) and (8). The supplies cancel against the change in s·Cx, which leaves (15)."),
    Equation(15, W(x_next, s_next) - W(x, s) <= 0, "w-nonincreasing"),
    Checked("w-difference"),
    Checked("w-nonincreasing"),
    paper("So the loop is Lyapunov stable."),
    here("That inference holds for a nonlinear plant too, once W lies between two multiples of |z|²."),
    Checked("nonlinear-lyapunov-stability", formulas=False),
])  # fmt: skip

plant_next = A @ x + B * s_next
LOSSLESS_STEPS = Passage("lossless", "Theorem 2, third step: when W stays level", [
    paper("W is level in a step only if (2) and (8) are both equalities. Written out, (17) is (18)."),
    Equation(16, V(plant_next) - V(x) == s_next * (C @ plant_next - C @ x), "both-lossless"),
    Equation(17, V_higs(s_next) - V_higs(s) == supplied, "case-1"),
    Equation(18, stored == supplied, "case-1"),
    Checked("both-lossless"),
    paper("Suppose that this goes on for ever. The cases below show that the loop is then at the origin."),
])  # fmt: skip

CASE_1 = Passage("case-1", "Theorem 2, Case 1: a lossless step in integrator mode", [
    paper("The state steps by (19), and then (18) reduces to (20)."),
    Equation(19, s_next == v, "higs-law"),
    Equation(20, (wh - 2 * kh) * e**2 + 2 * s * e == 0, "case-1"),
    Checked("case-1"),
    Passage("case-1a", "Theorem 2, Case 1a: e ≠ 0", [
        paper("Then (20) gives s = (k_h − ω_h/2)·e. With that, (6) asks for what positive k_h and ω_h forbid:"),
        Equation(None, wh**2 + 2 * kh * wh <= 0, "case-1a"),
        slip("In Case 1a, ω should be ω_h."),
        Checked("case-1a"),
    ], aliases=["theorem-2-case-1a"]),
    Passage("case-1b", "Theorem 2, Case 1b: e = 0", [
        paper("Then (6) forces s = 0, so s⁺ = 0. Since ω_h ≤ k_h, the next step is in integrator mode too."),
        Checked("case-1b"),
        paper("So Case 1b repeats from this step k on, for every j ≥ 0, and the plant has no input."),
        Equation(21, C @ xs[k + j] == 0, "case-1b-chain"),
        Equation(22, ss[k + j] == 0, "case-1b-chain"),
        Equation(23, xs[k + j] == A**j @ xs[k], "case-1b-chain"),
        Checked("case-1b-chain"),
        paper("An observable plant that moves freely with no output is at zero."),
        departure("Our definition of observability takes all powers of A, where the paper takes the first n."),
        Checked("case-1b-origin"),
    ], aliases=["theorem-2-case-1b"]),
], aliases=["theorem-2-case-1"])  # fmt: skip

CASE_2 = Passage("case-2", "Theorem 2, Case 2: a lossless step in gain mode", [
    here("The aim is to show that lossless gain steps cannot go on for ever. The last claim of this case says that."),
    paper("The state steps by (24), so (18) says that (s − k_h·e)² = 0, which is (25). Outside F, that needs e ≠ 0."),
    Equation(24, s_next == kh * e, "higs-law"),
    Equation(25, (s == kh * e) & (s_next == s), "case-2-lossless"),
    Checked("case-2-lossless"),
    paper(
        "A run that enters integrator mode is in Case 1, so let it stay in gain mode. Then (25) holds at every later "
        "time t, the output is constant, and the plant steps by the matrix A + k_h·BC."
    ),
    Equation(26, (ss[t] == kh * (C @ xs[t])) & (ss[t + 1] == ss[t]), "case-2-chain"),
    Equation(27, C @ xs[t + 1] == C @ xs[t], "case-2-chain"),
    Checked("case-2-chain"),
    paper(
        "So the output never sees the first move of the state, which is (28). The pair (A + k_h·BC, C) is observable, "
        "so there is no move: the plant is at rest."
    ),
    Equation(28, forall(j, C @ (A + B * kh @ C) ** j @ (xs[1] - xs[0]) == 0), "case-2-ends"),
    departure(
        "We count time from the start of the run, and take all powers j. For the pair's observability the paper uses "
        "the eigenvector test, and we use induction on j."
    ),
    Checked("feedback-keeps-observability"),
    paper("At rest the output e = Cx satisfies (29). As e ≠ 0, that means k_h·G(1) = 1, against (14)."),
    Equation(29, C @ x == kh * G * (C @ x), "case-2-equilibrium"),
    Checked("case-2-equilibrium"),
    Checked("case-2"),
    here("Together, these steps close the case."),
    Checked("case-2-ends"),
], aliases=["theorem-2-case-2"])  # fmt: skip

LAST_PARAGRAPH = Passage("last-paragraph", "Theorem 2, last paragraph: from W to stability", [
    paper("A run on which W stays level must leave gain mode, by Case 2, and is then at the origin, by Case 1."),
    Checked("w-cannot-stall"),
    paper("So away from the origin W always falls again, and the loop is asymptotically stable."),
    departure(
        "Here we leave the printed proof for good. A function that keeps falling need not fall to zero. The usual "
        "argument that it does needs a continuous loop map, and this one jumps."
    ),
    Checked("loop-map-jumps", formulas=False),
    here("The inference does fail for some maps that jump. One is the chase, with states a and b:"),
    Symbols("erratum-last-step", ["z is a trajectory of the chase"]),
    Checked("erratum-last-step", formulas=False),
], aliases=["last-step"])  # fmt: skip

ROUTE = Passage("route", "Our route from W to Theorem 2", [
    here(
        "The plan is to add a quadratic form to a multiple of W, so that the sum loses a fixed share of itself at "
        "every step. That needs neither continuity nor Cases 1 and 2. Most of it holds for any number of channels, "
        "with a matrix K of gains; the paper has K = k_h."
    ),
    Symbols("w-difference", ["W"]),
    Recalled("w-difference"),
    here(
        "First, sharpen equation (15), which says only that W never rises. The HIGS loses energy whenever it moves, "
        "or has a gap σ = k_h·e − s."
    ),
    Checked("sector-property"),
    Checked("sector-dissipates"),
    here("From here on the element is any one that dissipates in this way, with some margin m > 0."),
    Checked("w-falls-with-the-gap"),
    here(
        "Second, that fall says nothing of the plant's drift η = Ax + Bs − x. Observability "
        "gives a form E that falls with η. It may rise, but only by a multiple of what W loses."
    ),
    here("E is built on a matrix U, which comes from the Gramians G[0] = CᵀC and G[t+1] = (CᵀC + AᵀG[t]A)/2."),
    Checked("observable-has-observer"),
    Checked("drift-form-falls"),
    here("Third, add the two. With enough weight on W, the sum L is positive definite and falls with both η and σ."),
    Checked("w-outweighs-drift-form"),
    Checked("strict-lyapunov-function"),
    here("Fourth, η and σ vanish together only at the origin, as k_h·G(1) < 1. So L falls by a share of itself."),
    Checked("motion-bounds-state"),
    Checked("dissipative-loop-decays"),
    here("Last, go back to one channel and to the HIGS. Exponential stability gives the ε and δ of the theorem."),
    Checked("sector-loop-decays", formulas=False),
    Checked("sector-stability", formulas=False),
    Checked("exponential-stability"),
    Recalled("theorem-2"),
], aliases=["our-route"])  # fmt: skip

THEOREM_2 = Passage("theorem-2", "Theorem 2: the loop is asymptotically stable", [
    paper(
        "Take a minimal NI plant with one channel and I − A invertible, and a HIGS with 0 < ω_h ≤ k_h < 1/G(1). "
        "Their loop is asymptotically stable."
    ),
    Checked("theorem-2-as-printed"),
    departure(
        "The printed proof is checked below, up to its last inference, which has a gap. The theorem rests on another "
        "argument from the same W, which comes after it."
    ),
    FIRST_LINE, W_IS_POSITIVE, W_NEVER_RISES, LOSSLESS_STEPS, CASE_1, CASE_2, LAST_PARAGRAPH, ROUTE,
])  # fmt: skip

EXAMPLE = Passage("example", "IV. The example: two masses and two springs", [
    paper(
        "Masses of 0.04 and 0.02 kg are chained to a wall by springs of 2 and 1 N/m. The force and the measured "
        "position are those of the outer mass. A zero-order hold with period h = 0.04 s gives (30)."
    ),
    Equation(30, "x⁺ = Ax + Bu and y = Cx, with the matrices below. B is shown corrected.", "example-sampling", "ab"),
    Symbols("example-storage", ["A", "B", "C"]),
    here("The matrices are derived again from Newton's law, as a matrix exponential with exact sines and cosines."),
    Checked("example-angles"),
    Checked("example-sampling", formulas=False),
    Checked("erratum-example-b"),
    paper("This plant is NI, with the storage function xᵀPx."),
    Symbols("example-storage", ["P"]),
    Checked("erratum-example-storage"),
    Checked("example-storage"),
    paper("Its DC gain is 3/2, so ω_h = 0.1 and k_h = 0.6 meet the condition of Theorem 2."),
    Checked("example-dc-gain"),
    here("Theorem 2 also needs a minimal plant, which the example does not discuss."),
    Checked("example-minimal"),
    Checked("example-stable", formulas=False),
    paper("Figure 3 shows a run from x = (3, −2, 5, −1) that tends to zero."),
    slip("The example gives no initial state for the HIGS. `higs simulate --paper` repeats the run with s = 0."),
], aliases=["section-4", "figure-2", "figure-3"])  # fmt: skip

BODY = Passage("paper", "The paper, in its own order", [
    Passage("introduction", "Abstract and I. Introduction", [
        paper("The abstract announces that the HIGS is SANI, and that every minimal NI plant has a stabilising HIGS."),
        Recalled("higs-is-sani"),
        Recalled("a-higs-exists"),
        paper('The introduction makes the second promise without the word "minimal".'),
        Checked("erratum-any-plant", formulas=False),
    ], aliases=["abstract", "section-1"]),
    Passage(
        "preliminaries", "II. Preliminaries", [DEFINITION_1, LEMMA_1, DEFINITION_2, REMARK_1, THE_HIGS], ["section-2"]
    ),
    Passage("main-results", "III. Main results", [THEOREM_1, INTERCONNECTION, THEOREM_2], ["section-3"]),
    EXAMPLE,
    Passage("conclusion", "V. Conclusion", [
        paper("Some HIGS stabilises any sampled linear NI plant. Several channels are left for future work."),
        Recalled("erratum-any-plant"),
        here(
            "For a minimal plant with a quadratic storage function it is true. I − A is then invertible, and "
            "k_h = ω_h = 1/(2G(1)) will do."
        ),
        Checked("a-higs-exists", formulas=False),
    ], aliases=["section-5"]),
])  # fmt: skip

PAPER = Paper(
    "Proof report: discrete-time HIGS control of negative imaginary plants",
    BODY,
    citation=CITATION,
    preface=[PREFACE],
    notation=NOTATION,
    understood={"p": 1, "K": kh},
    errata=[name for name in BODY.placed if name.startswith("erratum-")],
    main_results={
        "theorem-2-as-printed": "Theorem 2",
        "theorem-2": "Theorem 2, with quadratic storage",
        "w-cannot-stall": "Theorem 2's printed steps",
        "theorem-1": "Theorem 1",
        "lemma-1": "Lemma 1",
        "example-stable": "The example",
        "a-higs-exists": "The abstract's claim",
    },
    theorems={"lemma-1": "Lemma 1", "theorem-1": "Theorem 1", "theorem-2-as-printed": "Theorem 2"},
    overview=["lemma-1", "theorem-1", "theorem-2", "theorem-2-as-printed", "example-stable"],
    closed=["lemma-1", "theorem-1", "theorem-2"],
    main_theorem="Theorem 2",
    gaps={
        "quadratic-storage": "One step is added. The proof begins with Lemma 1, which needs a quadratic storage "
        "function, while Definition 1 allows any.",
        "erratum-last-step": "One step is replaced. The proof ends by passing from a falling W to stability, which "
        "needs a continuous loop map.",
    },
    beyond="Beyond the paper",
    routes={"theorem-2": ROUTE},
    cases=["case-1", "case-1a", "case-1b", "case-2"],
    example={"example-stable": "Two masses and two springs, with B as the sampling gives it."},
    sample_parts=["case-2", "15"],
)
