"""What the prover and the loop analyser both stand on. It knows nothing of claims or of plants.

version          the version of this release
errors           the error that a user's mistake raises
exit_statuses    the statuses with which a command ends
user_warnings    labels warnings, and issues them through Python's `warnings`
numbers          reads numbers and lists of numbers exactly
fraction_arrays  exact linear algebra on arrays of fractions
flint_lock       the lock that lets one thread at a time into the public functions
flint_pickling   lets `pickle` and `copy` handle FLINT's matrices
text_files       reads text and JSON files, and lays out JSON
output_files     writes a command's outputs, all of them or none
workers          runs jobs in other processes, under a hard time limit
child_process    a child process that cannot outlive this one
"""
