"""Finds a model among named values, and makes an exact plant of it. Each line uses only those below it.

python_systems   tuples, and python-control's and SciPy's objects
select_model     picks one of the models in a file, be it matrices or a MATLAB object
matlab_systems   the plant that an ss, tf or zpk object means, with its time unit and its delay
transfer_matrix  a matrix of transfer functions, as a state-space model
build_plant      the plant of one model, with its notes and its doubts
doubts/          notices what may have been meant otherwise
plant_forms      checks a model's values, and makes a bare plant of them
second_order     the same for M, K and D: damping, massless coordinates and velocity outputs
modal            the same for a table of modes, in any of its units
channels         checks the shapes of B and C, and picks the inputs and outputs
time_base        decides between continuous and discrete time
missing_parts    says what a table with no model in it lacks
find_models      finds which names in a table make a model
loaded_plant     the result: a plant with its source, its notes and its doubts
read_options     what the user says about a model, besides its matrices
"""
