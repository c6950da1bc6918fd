"""The public functions, with their results made ready for a notebook. `higs` itself exports them.

claim_functions   `check`, `drop` and `prove`
loop_functions    `certify`, `load_plant`, `simulate` and `tune`
recheck_file      `recheck`: verifies a saved witness or certificate
call_setup        what each public function does before it starts
notebook_display  shows results as HTML in Jupyter
"""
