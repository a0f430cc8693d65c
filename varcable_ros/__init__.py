"""Payload tracking for a PX4 multirotor with a winch. The public Python API is `varcable_ros.api`."""

import os

__version__ = "1.0.0"

# Every matrix here is tiny. A BLAS thread pool per node would only take cores from the other nodes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
