"""`higs drop` and `higs recheck` for a claim about functions."""

import json

from higs import Hypothesis, exists, function
from higs.claims import Claim
from higs.counterexamples import recheck_witness

CLAIM = """
    phi, y = function("phi"), sequence("y")
    SLOPE = Hypothesis("slope", forall([a, b], abs(phi(a) - phi(b)) <= abs(a - b)))
    ORIGIN = Hypothesis("origin", phi(0) == 0)

    @claim(abs(phi(a)) <= abs(a), given=[SLOPE, ORIGIN])
    def gain(pf):
        pf.qed(pf.given("slope")(a, 0), pf.given("origin"))
"""


def test_a_witness_with_a_function_is_shown_saved_drawn_and_rechecked(higs, claim_file, tmp_path):
    path = claim_file(CLAIM)
    run = higs("drop", "origin", path, "--save", "w.json", "--plot", "w.png")
    assert "φ(a) = a + 1" in run.text and (tmp_path / "w.png").stat().st_size
    assert higs("recheck", "w.json", "--claims", path).status == 0
    record = json.loads((tmp_path / "w.json").read_text(encoding="utf-8"))
    for formula, complaint in [("2*a + 1", "slope"), ("a", "conclusion"), ("exp(a)", "may have only")]:
        record["witness"]["phi"] = f"phi(a) = {formula}"
        (tmp_path / "w.json").write_text(json.dumps(record))
        run = higs("recheck", "w.json", "--claims", path)
        assert run.status != 0 and complaint in run.out + run.err


def test_a_hypothesis_is_not_blamed_because_its_bound_function_has_the_name_of_a_free_one():
    phi = function("phi")
    claim = Claim("origin", "origin", "", phi(0) == 0, (Hypothesis("some", exists(phi, phi(0) == 1)),), print)
    assert recheck_witness._fault(claim, [], {"phi": "phi(x) = 2", "phi'": "phi'(x) = 1"}) is None
    assert "conclusion" in recheck_witness._fault(claim, [], {"phi": "phi(x) = 0", "phi'": "phi'(x) = 1"})
