"""The strict parser, from the tables in a certificate to exact models. This is trusted.

It knows the format's own names and no others, gives each table one meaning, and refuses a key that it would not use.
`recheck` gives it a file's tables, and `certify` gives it the tables that the readers have made.

fields            keys, numbers and matrices
plants            a plant and its controller
sums              a block's input
expressions       an expression in the parameters
blocks            one block of a diagram
diagrams          a whole diagram
evidence          the rates, forms and multipliers
gains             the two ends of a gain, and its bounds
certificates      a whole certificate
families          a diagram with expressions, at a point or on a box
varying_blocks    one block of that, on a box
box_certificates  the certificate of a loop with parameters
"""
