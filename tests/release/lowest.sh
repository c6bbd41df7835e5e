#!/usr/bin/env bash
# Builds and tests with the lowest versions that pyproject.toml allows: `make test-lowest`.
platform=lowest
source "$(dirname "$0")/common.sh"

pins=$("$tools/bin/python" - <<'PYTHON'
import tomllib

with open("pyproject.toml", "rb") as file:
    metadata = tomllib.load(file)
project = metadata["project"]
del project["optional-dependencies"]["spark"]  # It has no wheel.
lists = [metadata["build-system"]["requires"], project["dependencies"]]
for requirements in [*lists, *project["optional-dependencies"].values()]:
    print(*(requirement.replace(">=", "==") for requirement in requirements), sep="\n")
PYTHON
)
echo "Pinned: $(sort -u <<<"$pins" | paste -sd ' ')"

python=$prefix/bin/python
fetch_python "linux-$(uname -m | sed s/x86_64/64/)" python=3.11
uv pip install -q --python "$python" --only-binary :all: -r - --group test pip <<<"$pins"

build_wheel "$python"
install_wheel "$python"
# The rest of the suite takes long, and checks statistics that no dependency changes.
run_tests "$python" tests --ignore tests/accuracy
