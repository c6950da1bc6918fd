from higs import eye, named, scalars, variable
from higs.gate import glossary


def test_an_abbreviation_does_not_print_as_a_variable():
    (a,) = scalars("a")
    (shown,), (entry,) = glossary.disambiguate([named("a", a + 1) > a])
    assert (repr(shown), repr(entry)) == ("a′ > a", "a′")


def test_a_variable_does_not_print_as_the_identity():
    assert repr(variable("I", "n", "n") == eye("n")) == "I' = I"
