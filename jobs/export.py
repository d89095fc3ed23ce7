"""`firmrank export` for spark-submit, with the same arguments."""

import sys

from firmrank.cli import main

# Databricks reports any SystemExit as a failure, so success just returns.
if __name__ == "__main__" and (exit_code := main(["export", *sys.argv[1:]])):
    sys.exit(exit_code)
