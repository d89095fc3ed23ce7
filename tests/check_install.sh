#!/usr/bin/env bash
# Install outside the checkout, from a wheel and from a git URL (the last commit), and run on the Spark engine
# with no jars at hand. The argument is a Python that has `build`.
set -euo pipefail
checkout="$(cd "$(dirname "$0")/.." && pwd)"
work="$(mktemp -d)"
trap 'rm -rf "$work"' EXIT

"$1" -m build --outdir "$work/dist" "$checkout" >"$work/build.log" 2>&1 || { cat "$work/build.log"; exit 1; }
"$1" -m venv "$work/venv"
cd "$work"
unset FIRMRANK_JARS PYTHONPATH SPARK_HOME
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1

check() {
    local name="$1" source="$2"
    echo "Installing from $source"
    venv/bin/pip install "$source"
    [ -d data ] || venv/bin/firmrank simulate --out data --n-workers 20000 --n-firms 200
    XDG_CACHE_HOME="$work/$name-cache" venv/bin/firmrank run --set graph.engine=spark --out "$name" \
        --wages data/wages.parquet --workers data/workers.parquet --firms data/firms.parquet
    test -s "$name/runs/$(cat "$name/LATEST")/firms.csv"
    ls "$name-cache"/firmrank/jars/graphframes-spark*.jar
    # The dependencies stay for the next source.
    venv/bin/pip uninstall --yes firmrank
}

check wheel dist/*.whl
check git "git+file://$checkout"
echo "Both installs ran."
