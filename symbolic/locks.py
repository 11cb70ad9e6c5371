"""What threads must do one at a time."""

import os
from threading import RLock

# Two threads that first import different parts of one package can wait for each other, and Python then fails.
importing = RLock()
# A result is explained by the checker that made it, whose state serves one thread at a time.
explaining = RLock()

for lock in (importing, explaining):  # A child process lacks the thread that holds one.
    os.register_at_fork(after_in_child=lock._at_fork_reinit)  # type: ignore[attr-defined]
