"""The analyser of a user's own loop. It shares only the model and the basics with the prover.

    files → readers/ → tables → parsing/ → models/ → finding/ → candidates → checking/ → verdict

Trusted for the verdict: parsing/, models/, checking/, polynomials/, `balls` and `rational_limits`. The rest is not.

certification       `certify`: reads what is asked, and has it decided in time
decision            the verdict on a loop with fixed numbers, with its figures and advice
box_decision        the same for a loop with ranges or a margin
simulation          `simulate`: one trajectory
tuning              `tune`: a sweep of k_h and ω_h
model_view          `show`: what was read from a file
certify_result      the result of `certify`
read_arguments      from a command's arguments, with their parameters, to what they describe
load_loop           from a plant and its options, or a loop file, to its loop
subject             that loop, and how it depends on its parameters
expression_tables   writes a loop with expressions for its numbers, by reading it at several points
extreme_points      finds where in a box the expressions are least and greatest
fit_expressions     finds an expression from its values
loop_tables         writes any loop as a diagram, in one form
initial_state       reads a simulation's first state
try_arguments       offers the checker one argument after another
gain_request        reads the paths of `--gain`
try_gains           offers the checker bounds on their gains
advice              words the warnings and remarks that go with a verdict
likely_slips        notes settings that look like a slip of units or of sign
hard_timeout        holds `--timeout` at any size, by working in a process that can be killed
deadline            lets the time limit into work on large matrices
save_certificate    writes a certificate
save_model          writes the model that was read
state_names         names the states
frequency_response  the response for `show`'s Bode plot
step_loop           runs the loop on numbers
rounding_errors     guesses how far numbers have been rounded
paper_example       the paper's masses and springs
balls               the types of exact, ball and float matrices, and rigorous arithmetic on balls
rational_limits     keeps exact arithmetic within memory
polynomials/        rigorous arithmetic on functions of the parameters
ranges/             offers the checker arguments about ranges and margins
readers/            reads the user's files and objects as tables
parsing/            parses tables strictly, as exact models
models/             the exact models of a loop and of a certificate
finding/            searches in floats for evidence
checking/           checks arguments, and gives the verdict
"""

from higs.basics import flint_pickling as flint_pickling
