"""What the automation tries when a step does not follow from its premises as they stand.

    goals               takes the goal apart, and tries the tactics below at each part
    explorer            what a tactic may ask of that search
    inductions          induction over time
    existence           a goal or a premise that begins with ∃
    stuck_parts         which part of a goal could not be proved, and what the user is told of it
    telescoping         stronger bounds on sums, which induction can prove
    limits              proves that something tends to zero
    potentials          guesses at a storage function, for those two
    existence_guesses   values for the ∃ of a goal
    comparisons         proves one comparison from the facts that the modules below offer
    inverses            equations that follow by cancelling a matrix that has an inverse
    term_index          the terms that a step mentions, which are "in sight", and the reduced form of each
    early_instances     instances of a premise at times, channels and sequences, and of its matrix equations
    instances           values for a premise's ∀ over real variables
    function_instances  instances of a premise about a function, where that function is called
    equal_arguments     equations between a function's values
    whole_times         what follows because times are whole numbers
    eigenvalues         the least and the greatest eigenvalue of a symmetric matrix
    completing_squares  completed squares, and Cauchy–Schwarz
    products            an inequality times another
    premise_selection   the few of those facts that the goal needs
    library_lemmas      the claims of the suite that may be used unasked
    budget              how much of all this one step may have

The effort is bounded by counts, so a step passes or fails alike on every machine, unless a query meets `SECONDS`.
"""
