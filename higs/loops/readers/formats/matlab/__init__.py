"""The files of MATLAB and Octave. Only the variables that a model needs are ever loaded.

workspace     walks a file's variables, and makes the table of named values
variables     a saved variable, known at first only by its kind and its shape
level5        the variables of a file saved with -v4, -v6 or -v7
hdf5          those of one saved with -v7.3
octave        those of Octave's text format
object_store  the properties of MATLAB's objects
lti_objects   where an ss, tf or zpk object keeps its matrices, its period and its delays
"""
