import os

# Test workers already fill the cores, and BLAS threads only slow small matrices down.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
