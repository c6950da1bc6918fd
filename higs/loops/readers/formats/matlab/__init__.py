"""The files of MATLAB and Octave. Only the variables that a model needs are ever loaded.

variables   a saved variable, known at first only by its kind and its shape
v5          the variables of a file saved with -v4, -v6 or -v7
hdf5        those of one saved with -v7.3
octave      those of Octave's text format
objects     the properties of MATLAB's objects
lti         what an ss, tf or zpk object means
workspace   from a file to a table of named values
"""
