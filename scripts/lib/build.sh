# shellcheck shell=bash
# Building, and the Python environment of the tests and linters.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
CORES=$(env -u OMP_NUM_THREADS nproc)
# shellcheck source=scripts/lib/packages.sh
source "$ROOT/scripts/lib/packages.sh"

# build FOLDER [CMAKE OPTION...]: builds TARGET (default: all), quietly unless it fails.
build() {
  local folder=$ROOT/$1 log generator=()
  shift
  [[ -f $folder/CMakeCache.txt ]] || { echo "Building in $folder" >&2 && generator=(-G Ninja); }
  if ! log=$(cmake -S "$ROOT" -B "$folder" "${generator[@]}" "$@" 2>&1 &&
    cmake --build "$folder" --parallel "$CORES" --target "${TARGET:-all}" 2>&1); then
    echo "$log" >&2
    return 1
  fi
}

# need_python REQUIREMENTS_FILE: installs them in .venv, once for each version of the file.
need_python() {
  local stamp
  stamp=$ROOT/.venv/installed-$(sha256sum <"$1" | cut -c1-16)
  [[ -f $stamp ]] && return
  echo "Installing the Python packages of ${1#"$ROOT/"}" >&2
  [[ -x $ROOT/.venv/bin/python ]] || python3 -m venv "$ROOT/.venv"
  "$ROOT/.venv/bin/python" -m pip install --quiet --disable-pip-version-check --prefer-binary -r "$1"
  touch "$stamp"
}
