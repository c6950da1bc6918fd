"""Carries scalars and fixed-size matrices to SymPy and back. What SymPy finds is only a suggestion."""

from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from higs.kernel.normal_forms import expand
from higs.kernel.syntax import Rejected, Term, matrix, term
from higs.proving.cofactors import word_product
from higs.symbols import walk

Expression = Any  # a SymPy expression or matrix


class Algebra:
    """A translator between terms and SymPy's expressions, which remembers what each symbol stands for."""

    def __init__(self) -> None:
        self._symbols: dict[object, Expression] = {}
        self._terms: dict[Expression, Term] = {}

    def export(self, value: Term) -> Expression:
        """Returns a scalar as a SymPy expression, or a matrix of fixed size as a SymPy matrix."""
        for part in walk(value):  # Name the atoms as the author wrote them, outermost first.
            if isinstance(part, Term) and part.op in ("named", "var") and part.shape == (1, 1):
                self._learn(part)
        rows, columns = map(int, value.shape)
        entries: list[list[Expression]] = [[] for _ in range(rows * columns)]
        for (atoms, word), coefficient in expand(value).items():
            units = [letter.unit or 0 for letter in word]
            row = units[0] if rows > 1 else 0
            column = units[-1] if columns > 1 else 0
            factors = [self._atom(word_product(atom)) for atom in atoms]
            entries[row * columns + column].append(sympy.Mul(sympy.Rational(coefficient), *factors))
        sums = [sympy.Add(*entry) for entry in entries]
        return sums[0] if value.shape == (1, 1) else sympy.Matrix(rows, columns, sums)

    def term(self, expression: Expression) -> Term:
        """Returns a SymPy expression or matrix as a term. It must be rational in the symbols that `export` made."""
        if isinstance(expression, sympy.MatrixBase):
            return matrix([[self.term(entry) for entry in row] for row in expression.tolist()])
        if expression.is_Rational:
            return term(Fraction(expression.p, expression.q))
        if expression.is_Symbol:
            return self._terms[expression]
        if expression.could_extract_minus_sign() and not expression.is_Add:
            return -self.term(-expression)
        if expression.is_Add:
            return Term("+", [self.term(part) for part in expression.as_ordered_terms()])
        top, bottom = sympy.fraction(expression)
        if bottom != 1:  # One division for each factor, so that each reciprocal is a known one.
            quotient = self.term(top)
            for factor in sympy.Mul.make_args(bottom):
                base, exponent = factor.as_base_exp()
                for _ in range(exponent):
                    quotient = quotient / self.term(base)
            return quotient
        if expression.is_Mul:
            return reduce(Term.__mul__, map(self.term, expression.as_ordered_factors()))
        if expression.is_Pow and expression.exp.is_Integer:
            return self.term(expression.base) ** int(expression.exp)
        raise Rejected(f"SymPy's {expression} is not a rational function")

    def _learn(self, value: Term) -> None:
        """Gives the value a symbol under its own spelling, if it expands to a single atom."""
        monomials = list(expand(value).items())
        if len(monomials) == 1:
            (atoms, _), coefficient = monomials[0]
            if coefficient == 1 and len(atoms) == 1:
                self._atom(value)

    def _atom(self, value: Term) -> Expression:
        """Returns the symbol for an atom, or 1/x for the reciprocal of a scalar x."""
        if value.op == "inv" and value.shape == (1, 1):
            return 1 / self.export(value.args[0])
        identity = tuple(expand(value))
        if identity not in self._symbols:
            self._symbols[identity] = sympy.Symbol(f"a{len(self._symbols)}")
            self._terms[self._symbols[identity]] = value
        return self._symbols[identity]
