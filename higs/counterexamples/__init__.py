"""Finds out what becomes of a claim without some of its hypotheses.

drop_runner      `drop`: puts each question to a worker, under a time limit
worker_jobs      what a worker process does for `drop`
necessity        answers one question, with a proof or a witness
witness_orbits   a witness's first steps, and what they show
drop_results     the answers, as data
recheck_witness  verifies a saved witness
"""
