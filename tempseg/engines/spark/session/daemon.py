"""The daemon that starts a local session's Python workers: Spark's own, with pyspark as it is installed.

Spark puts its zip of pyspark first on their path. That holds no bytecode, so every session would compile
it anew, which takes most of a second.
"""

import gc
import runpy
import sys

if __name__ == "__main__":
    sys.path.sort(key=lambda entry: entry.endswith("pyspark.zip"))
    gc.set_threshold(500_000)  # each worker imports numba, which makes many objects and little garbage
    runpy.run_module("pyspark.daemon", run_name="__main__")
