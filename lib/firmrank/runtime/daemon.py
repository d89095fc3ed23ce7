"""PySpark's daemon of Python workers, less a tenth of a second on every task.

Each task calls `importlib.invalidate_caches()`, which rereads the index of pyspark.zip once for each package
loaded from it. An archive does not change during a session, and one added later gets a new importer anyway.
"""

import zipimport

if __name__ == "__main__":
    from pyspark.daemon import manager

    zipimport.zipimporter.invalidate_caches = lambda self: None  # type: ignore[method-assign]
    manager()
