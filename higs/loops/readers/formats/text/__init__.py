"""Matrices and tables in text files.

cells        the one table reader: splits a file into names and rows, and accounts for its other lines
separators   what divides a line into cells
matrices     one matrix, dense or as triplets; `market` and `abaqus` read those two formats
mode_tables  a table of modes, whose lines may also be comments or totals
foreign      names the formats that are not read
gathering    makes one table of several files
"""
