"""Turns results into text, tables, files and pictures.

A paper and its proofs: outline and results → blocks → terminal, LaTeX or HTML

passages           looks up a part of a paper by its name or number
paper_walkthrough  joins a paper's outline to the results of one run, as blocks
claim_layout       lays out one claim as blocks, in the order for reading
document           the blocks: titles, headings, rows and entries
derivation_text    sets blocks for the terminal
derivation_latex   sets blocks as LaTeX

What the commands print

gate_tables        `check`
library_text       `list`, and a cited fact for `explain`
drop_text          `drop` and `fuzz`
machine_formats    `check`, `drop` and `fuzz` for other programs: JSON, JUnit XML and SMT-LIB
show_text          `show`
certify_text       `certify`
gain_text          the gains in that report
simulate_text      `simulate`
tune_text          `tune`
terminal_layout    the headings, indents and grids that these share
phrases            the wording that the terminal, LaTeX and HTML share
witness_text       exact numbers, witnesses and failures in words

HTML

html_report        the page that `report` writes
html_templates     loads templates/, for the report and for notebooks
mathml             formulas as MathML
dependency_graph   lays out the graph of what a result rests on

Figures

plot_style         the colours, settings and legend that all figures share
plot_files         turns a figure into PNG, SVG or PDF
witness_plots      the counterexamples of `drop`
loop_plots         a simulated trajectory, and a tuning sweep
gain_plots         the bounds on gains, over the simulated response to sinusoids
range_plots        what is proved of the ranges of parameters
bode_plots         the Bode plot of `show`
diagram_plots      the block diagram of a loop file
"""
