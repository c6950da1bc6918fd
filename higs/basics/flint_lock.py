"""The lock that lets one thread at a time into the public functions.

FLINT's precision, the threads of BLAS and Z3's context each belong to the whole process. A call sets them and puts
them back, which is right only if no other call runs meanwhile. Sweeps gain from processes, and not from threads.
"""

import os
import threading

LOCK = threading.RLock()

if hasattr(os, "register_at_fork"):  # A fork in the middle of another thread's call would inherit its settings.
    os.register_at_fork(before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release)
