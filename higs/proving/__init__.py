"""Finding proofs. Nothing here is trusted: whatever it finds is replayed by the kernel.

What a proof script uses:

    proof              `Proof`, whose methods are the steps of a script
    established_facts  `Fact`, the result of a step, and the assumptions under which it holds
    certificate_hints  the `squares=` and `split=` of a step
    sympy_bridge       terms to SymPy and back
    lyapunov/          Lyapunov's method, written out as steps

How a step is proved:

    strategy           the order of attempts: directly, then by exploring
    automation         the direct attempt: by logic, by expansion or with Z3
    derived_rules      rules of logic, built from the kernel's
    cofactors          proves an equation by rewriting with known ones
    z3_steps           prepares a step for Z3
    unrolled_sums      the terms that show when a sum of t + 1 terms is expanded
    z3_budget          bounds the work of each Z3 query
    exploring/         searches for instances, witnesses and lemmas when the direct attempt fails

What the gate uses besides:

    step_records       the steps of a proof as data, for display
    step_reasons       what the printed proof says of a step: its premises, values and method
    report_values      reads off a derivation which values and lemmas the automation used
    refutation         tries to prove a formula impossible, to detect vacuous claims
    positivity/        certificates that replace Z3's word in a finished proof
"""
