"""Offers the checker arguments about a loop whose parameters have ranges. Nothing here is trusted.

prover                tries to prove one box stable, or one point unstable
try_ranges            works towards a verdict on the whole box, a share of it, or a chart
try_margin            moves one parameter as far as the loop is proved stable
result                what has been proved
save_box_certificate  writes that as a certificate
"""
