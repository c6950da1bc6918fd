"""A user's own loop. This wing shares only the model and the basics with the prover.

    files → readers/ → tables → parsing/ → models/ → finding/ → candidates → checking/ → verdict

Trusted for the verdict: parsing/, models/, checking/, `balls` and `rationals`. Not trusted for it: all the rest.

certification, simulation, tuning, showing   the four commands; `results` is what `certify` returns
entry               from a command's arguments to its loop; `starts` reads a simulation's first state
verdicts            offers the checker one argument after another; `advice` words what goes with the verdict
time_limit          holds `--timeout` at any size; `clock` lets it into work on large matrices
saving              writes a certificate; `exporting` writes the model that was read
state_names         names the states
frequency_response  for `show`'s Bode plot
stepping            runs the loop on numbers
last_digits         guesses how far numbers have been rounded
paper_example       the paper's masses and springs
rationals           keeps exact arithmetic within memory
"""

from higs.basics import flint_pickling as flint_pickling
