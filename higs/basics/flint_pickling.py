"""Lets `pickle` and `copy` handle FLINT's rational matrices, which plants and certificates hold.

Importing the module is enough.
"""

import copyreg

import flint

copyreg.pickle(flint.fmpq_mat, lambda M: (flint.fmpq_mat, (M.nrows(), M.ncols(), M.entries())))
