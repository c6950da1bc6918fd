"""Importing this teaches `pickle` and `copy` FLINT's rational matrices, which plants and certificates hold."""

import copyreg

import flint

copyreg.pickle(flint.fmpq_mat, lambda M: (flint.fmpq_mat, (M.nrows(), M.ncols(), M.entries())))
