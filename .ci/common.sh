# What the scripts here share: a scratch folder, other Pythons, and a wheel's tests.
# shellcheck shell=bash
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${PYTHON:-python3}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export PIP_DISABLE_PIP_VERSION_CHECK=1
unset PYTHONPATH

# The arguments before -- are the script's own, and those after it are pytest's.
arguments=()
while [ $# -gt 0 ] && [ "$1" != -- ]; do arguments+=("$1") && shift; done
pytest_arguments=("${@:2}")

step() { printf '\n== %s\n' "$*"; }
fail() { echo "FAILED: $*" >&2 && exit 1; }

# find_python VERSION...: print an interpreter of the first version that PATH or pyenv has.
find_python() {
    local version found versions=${PYENV_ROOT:-$(pyenv root 2>/dev/null || echo ~/.pyenv)}/versions
    for version; do
        # pyenv puts a shim on PATH for every version, which fails unless that one is selected.
        for found in "python$version" "$versions/$version".*/bin/python; do
            "$found" -c 'import ensurepip, sys; print(sys.executable)' 2>/dev/null && return
        done
    done
    fail "this needs Python $1, on PATH or in pyenv"
}

# new_env PYTHON FOLDER REQUIREMENT...: make an environment, and install into it.
new_env() {
    "$1" -m venv "$2"
    "$2/bin/pip" install --quiet --no-compile "${@:3}"
}

# build_wheel FOLDER: build the checkout's wheel from nothing, and print its path.
build_wheel() {
    rm -rf "$checkout/build"
    "$python" -m pip wheel --quiet --no-deps --wheel-dir "$1" "$checkout" >&2 || fail "the build"
    echo "$1"/*.whl
}

# cibuildwheel_option NAME [lean]: print an option as one line. `lean` takes it from the override
# for the platforms that lack wheels of some extras.
cibuildwheel_option() {
    "$python" - "$checkout/pyproject.toml" "$@" <<'PYTHON'
import sys, tomllib

with open(sys.argv[1], "rb") as file:
    options = tomllib.load(file)["tool"]["cibuildwheel"]
if sys.argv[3:] == ["lean"]:
    (options,) = options["overrides"]
value = options[sys.argv[2]]
print(value if isinstance(value, str) else " ".join(value))
PYTHON
}

# test_requirements WHEEL [lean]: print what cibuildwheel installs to test a wheel, one a line.
test_requirements() {
    echo "$1[$(cibuildwheel_option test-extras "${@:2}" | tr ' ' ,)]"
    cibuildwheel_option test-requires | tr ' ' '\n'
}

# wheel_tests BIN SOURCE: test the wheel that is installed beside the folder
# BIN as cibuildwheel does, in an empty folder with a copy of its test sources and nothing else.
wheel_tests() (
    folder=$(mktemp -d -p "$scratch")
    read -ra sources <<<"$(cibuildwheel_option test-sources)"
    command=$(cibuildwheel_option test-command)
    (cd "$2" && cp -r --parents "${sources[@]}" "$folder")
    cd "$folder"
    PATH="$1:$PATH" sh -c "$command \"\$@\"" sh "${pytest_arguments[@]}"
)

# test_wheel PYTHON WHEEL SOURCE full|lean: install a wheel, and test it.
test_wheel() {
    local env requirements
    env=$(mktemp -d -p "$scratch")
    mapfile -t requirements < <(test_requirements "$2" "$4")
    new_env "$1" "$env" "${requirements[@]}"
    wheel_tests "$env/bin" "$3"
}
