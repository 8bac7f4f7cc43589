"""The `bidprice` command. A command imports what it needs when it runs, so that all start fast."""

import os

# Idle BLAS threads spin, and so take the cores from other solvers. numpy reads this as it loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
