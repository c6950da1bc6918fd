"""Arithmetic on functions of the variables x₀, x₁, …, each of which lies in [−1, 1]. This is trusted.

rational   exact rational functions
grid       matrices of those, or of any other entries
bernstein  proves that a matrix polynomial is definite on the whole box
signs      the signs of rational functions and of their matrices, on the whole box
taylor     encloses a matrix function in a polynomial with balls for coefficients
definite   proves that such an enclosure is definite on the whole box
"""
