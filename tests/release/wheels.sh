#!/usr/bin/env bash
# Builds the sdist, then from it a repaired wheel for each Python named, and tries each wheel in a
# clean environment outside the checkout. "own" is the Python of .venv; with it come the checks
# that are needed only once. Run it through `make wheel` or `make wheels`.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Prints the path of an interpreter, fetched from conda-forge if the machine has none.
interpreter() {
    local prefix=$root/build/python-$1 package=python=$1
    [[ $1 == own ]] && echo "$root/.venv/bin/python" && return
    "python$1" -c 'import ensurepip' 2>/dev/null && command -v "python$1" && return
    [[ $1 == *t ]] && package=python-freethreading=${1%t}
    [[ -d $prefix ]] || micromamba create -qy -p "$prefix" --override-channels -c conda-forge "$package" >&2
    echo "$prefix/bin/python"
}

# The main job, the command, and the same golden bytes as everywhere else.
try_installed() {
    "$1/bin/python" "$root/examples/count.py"
    [[ $(printf 'a\nb\na\n' | "$1/bin/nunique") == 2 ]]
    "$1/bin/python" -m pip install -q pytest hypothesis mmh3
    local tests=("$root"/tests/{format/test_golden.py,inputs/test_numpy.py})
    [[ $1 == own ]] || tests+=("$root"/tests/{backends,contract/test_threads.py})
    "$1/bin/python" -m pytest -q -p no:cacheprovider "${tests[@]}"
}

python -m build -q --sdist --outdir sdist "$root"
mkdir -p "$root/dist"
cp sdist/*.tar.gz "$root/dist"

for version in "$@"; do
    echo "== Python $version"
    "$(interpreter "$version")" -m venv "$version"
    "$version/bin/python" -m pip wheel -q --no-deps --no-cache-dir -w "built-$version" sdist/*.tar.gz
    auditwheel repair -w "repaired-$version" "built-$version"/*.whl 2>repair.log || { cat repair.log; exit 1; }
    "$version/bin/python" -m pip install -q --upgrade numpy "repaired-$version"/*.whl
    "$version/bin/python" "$root/tests/release/check_install.py"
    try_installed "$version"
    cp -v "repaired-$version"/*.whl "$root/dist"
    [[ $version == own ]] || continue

    echo "== A CPU with no AVX, and one with AVX2 alone"
    if [[ $(uname -m) == x86_64 ]]; then
        for pair in Nehalem:scalar Haswell:avx2; do
            env -u OPENBLAS_CORETYPE qemu-x86_64 -cpu "${pair%:*}" own/bin/python \
                "$root/tests/release/check_install.py" "${pair#*:}" 2> >(grep -v "TCG doesn't support" >&2)
        done
    fi

    echo "== In DuckDB and Polars"
    python -m venv engines
    wheel=$(echo repaired-own/*.whl)
    engines/bin/python -m pip install -q --no-compile "${wheel}[arrow,duckdb,polars]"
    engines/bin/python "$root/tests/release/check_engines.py"

    echo "== Against S3"
    # The pip that comes with Python 3.11 finds no botocore that suits both moto and s3fs.
    python -m pip --python engines/bin/python install -q --no-compile \
        "${wheel}[remote]" "moto[s3]" flask flask-cors
    engines/bin/python "$root/tests/release/check_lakes.py"

    echo "== The oldest NumPy"
    if own/bin/python -c 'import sys; sys.exit(sys.version_info >= (3, 13))'; then
        own/bin/python -m pip install -q numpy==2.0.0
        try_installed own
    else
        echo "skipped: NumPy 2.0.0 has no wheel for this Python"
    fi

    [[ -z ${SKIP_GIT_INSTALL:-} ]] || continue # It is a second whole build.
    echo "== From a git URL"
    own/bin/python -m pip uninstall -qy nunique
    own/bin/python -m pip install -q --cache-dir cache "git+file://$root@$(git -C "$root" rev-parse HEAD)"
    own/bin/python "$root/tests/release/check_install.py"
    own/bin/python "$root/examples/count.py"

    echo "== With every extra, from the wheel and from a git URL"
    extras=$(own/bin/python -c "import importlib.metadata as m
print(*m.metadata('nunique').get_all('Provides-Extra'), sep=',')")
    python -m venv --upgrade-deps everything # An older pip takes no extras with a local git URL.
    for source in "file://$PWD/$wheel" "git+file://$root@$(git -C "$root" rev-parse HEAD)"; do
        everything/bin/python -m pip uninstall -qy nunique
        everything/bin/python -m pip install -q --no-compile --cache-dir cache "nunique[$extras] @ $source"
        everything/bin/python -c "from nunique import dask, duckdb, interop, plot, polars, spark, theory"
        everything/bin/python "$root/examples/daily_users.py"
    done
done
