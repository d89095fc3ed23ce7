"""PySpark's daemon of Python workers, made quicker to start and to hand each task over."""

import sys
import zipimport
from contextlib import suppress
from importlib import import_module
from pathlib import Path


def _prefer_installed_pyspark() -> None:
    """Spark puts pyspark.zip first, which is compiled again by every process. pip installed the same code."""
    for entry in map(Path, sys.path):
        if entry.name == "pyspark.zip" and str(entry.parents[3]) in sys.path:
            sys.path.sort(key=lambda path: path.endswith((".zip", ".jar")))
            return


if __name__ == "__main__":
    _prefer_installed_pyspark()
    # Each task calls `importlib.invalidate_caches()`, which would reread the index of every archive.
    zipimport.zipimporter.invalidate_caches = lambda self: None  # type: ignore[method-assign]
    # Imported before the workers are forked, these are imported once. A worker reports any failure itself.
    with suppress(ImportError):
        import_module("pyarrow.compute")
        import_module("pandas")
    import_module("pyspark.daemon").manager()
