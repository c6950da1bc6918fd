"""Reads users' plants, loop files and drives, exactly as given. Nothing in a file is ever evaluated or unpickled.

Whether the result is the model that the user meant rests on this package. Whether a verdict is true of it does not.

    bytes → formats/ → a table of named values → interpretation/ → a `LoadedPlant`

plant_sources       `load_plant`: takes a path, a dict or a system through those two steps
loop_files          reads a block diagram, whose models go through the same steps
drives              reads the references and disturbances of a simulation
older_certificates  rewrites a stored diagram that the strict parser refuses
protected_files     tells a file that could be an input from one that an output may replace
namespace           joins the tables of parameters and their overrides
implicit_names      lets kh, wh, a delay or a gain be named like a parameter
find_formulas       tells the expressions in a table from its other text
formulas            input with expressions, which are filled in before the two steps
parameter_values    reads a parameter's value or range
formats/            turns each kind of file into named values
interpretation/     finds a model among named values, and says what is doubtful about it
names               what the parts of a model are called, here and in other tools
values              turns one value into an exact matrix
doubt               the one record of something that may have been meant otherwise
"""
