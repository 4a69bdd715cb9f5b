"""Speed and memory, measured side by side: `./dev benchmark`."""

import os

# Idle threads of BLAS would be charged to the plain loops, and flatter us.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
