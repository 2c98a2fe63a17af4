#!/bin/sh
# usage: layers.sh [ROOT]
# Checks that includes run one way between folders and never in a circle between modules, that the
# library's system calls are in alloc/os/ alone, and that the planner does no I/O.
set -eu
scripts=$(cd "$(dirname "$0")" && pwd)
cd "${1:-.}"
status=0

# Each folder, and the others that it may include. Every source file must be in one of them. Each
# folder that matches the * is a layer of its own.
layers='
profiles
alloc/os          profiles
alloc/pages       profiles alloc/os
alloc/heap        profiles alloc/os alloc/pages
alloc/record      profiles alloc/os alloc/pages alloc/heap
alloc/replay      profiles alloc/os alloc/pages alloc/heap
alloc/runtime     profiles alloc/os alloc/pages alloc/heap alloc/record alloc/replay
alloc/entry       profiles alloc/os alloc/pages alloc/heap alloc/record alloc/replay alloc/runtime
planner/support
planner/solver    planner/support
planner/library   planner/support planner/solver
planner/arena     profiles planner/support planner/solver
planner/sites     profiles planner/support planner/solver planner/arena
planner/compiler  profiles planner/support planner/solver planner/arena planner/sites
tools/lib         profiles planner
tools/commands/*  profiles planner tools/lib
'

complain() {
    echo "lint: $*" >&2
    status=1
}

for folder in $(echo "$layers" | awk '{ sub(/\/\*/, "", $1); print $1 }'); do
    [ -n "$(find "$folder" -name '*.[ch]' 2>/dev/null)" ] || complain "$folder/ is missing"
done
[ $status = 0 ] || exit 1

# shellcheck disable=SC2046 # no source file has a space in its name
LAYERS=$layers awk -f "$scripts/layers.awk" \
    $(find alloc profiles planner tools -name '*.[ch]' | sort) >&2 || status=1

# usage: forbid_calls WHY NAMES GREP_ARGUMENT...
forbid_calls() {
    why=$1 names=$2
    shift 2
    if grep -rnE --include='*.[ch]' "(^|[^_.>[:alnum:]])($names)\(" "$@" |
        grep -vE ':[0-9]+:\s*//' >&2; then
        complain "$why"
    fi
}

calls='syscall|mmap(64)?|munmap|mremap|madvise|mprotect|mincore|mlock|s?brk|open(at)?|close|p?read'
calls="$calls|p?write|f?stat|ftruncate|fallocate|mkdir|getpid|getcwd|getrlimit|sched_yield"
calls="$calls|clock_gettime|getrandom|readlink|prctl|nanosleep"
forbid_calls "the library's system calls belong in alloc/os/" "$calls" \
    --exclude-dir=os alloc profiles
forbid_calls "the planner does no I/O, and never exits" \
    'f?open|p?read|[pf]?write|f?printf|f?puts|perror|_?exit|abort' planner
exit $status
