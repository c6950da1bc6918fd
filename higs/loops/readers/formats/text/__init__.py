"""Matrices and tables in text files.

cells           the one table reader: splits a file into names and rows, and accounts for its other lines
separators      what divides a line into cells
matrix_files    one matrix, dense or as triplets
matrix_market   the Matrix Market format
abaqus          Abaqus's five columns
mode_tables     a table of modes, whose lines may also be comments or totals
drive_records   one recorded signal, and its times
file_groups     makes one table of a folder, or of the files that a table names
unread_formats  names the finite-element formats that are not read
"""
