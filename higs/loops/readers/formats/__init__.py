"""Turns files into tables of named values. Nothing here builds a model.

by_suffix     picks the format for a path, and reads JSON and TOML
named_values  the table, and what stands in it for a value that is large or unreadable
npz           NumPy's archives
matlab/       the files of MATLAB and Octave
text/         matrices, tables of modes and records in text files
"""
