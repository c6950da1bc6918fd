"""Notices what a user may have meant otherwise. Each module gives `Doubt`s of one kind.

other_meanings     a variable with a second ordinary meaning, as a square C that may be the damping
other_time_base    poles or variables that suggest the other of continuous and discrete time
ignored_variables  an ignored variable that could belong to the model, such as K2
name_clashes       a variable that only shares a part's name, such as a log called D
competing_models   another model in the same file, which could be the plant
measurements       a measured response beside what may be only the controller
stray_ranges       a tolerance that no number of the model takes up
near_singular      an M or an E that only its last digits make invertible
"""
