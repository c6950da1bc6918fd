"""The paper's example: two masses and two springs, with its controller and its initial state."""

from fractions import Fraction

m1, m2, k1, k2 = Fraction("0.04"), Fraction("0.02"), Fraction(2), Fraction(1)
SAMPLE, GAIN, FREQUENCY = Fraction("0.04"), Fraction("0.6"), Fraction("0.1")
START = (3, -2, 5, -1)
NAMES = ("x_a", "x_b", "x_c", "x_d")  # the position and velocity of each mass

PLANT: dict[str, list[list[Fraction | int]]] = {
    "A": [[0, 1, 0, 0], [-(k1 + k2) / m1, 0, k2 / m1, 0], [0, 0, 0, 1], [k2 / m2, 0, -k2 / m2, 0]],
    "B": [[0], [0], [0], [1 / m2]],
    "C": [[0, 0, 1, 0]],
    "P": [[k1 + k2, 0, -k2, 0], [0, m1, 0, 0], [-k2, 0, k2, 0], [0, 0, 0, m2]],  # twice the energy
}
