"""Exact models of a loop, and what they mean. This is trusted, and knows nothing of files.

plant            the four forms of plant, and the discrete-time (A, B, C) of each
reductions       inverts a descriptor model's E, and condenses massless coordinates
controller       the HIGS that a plant is in feedback with
diagram          a block diagram, the order of its states, and which diagrams have one meaning
wiring           resolves a diagram's gains and sums, exactly
composition      samples and connects a diagram's linear blocks
loop             a plant with its controller, or a diagram: what a verdict is about
gain_path        the part of a diagram between two signals, as a loop with an input
expression       an expression in the parameters, and their ranges
varying          a diagram whose numbers are functions on a box, and its composition in Taylor models
description      a loop in words
certificate      a verdict with its arguments, and the evidence for each
box_certificate  the same for a loop with parameters
"""
