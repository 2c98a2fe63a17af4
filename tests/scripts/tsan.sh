#!/bin/sh
# Runs the allocator's threaded paths, and the solver's, under ThreadSanitizer.
# usage: tsan.sh BUILD, a folder with `exercise` and `planalloc` built for it
set -eu
build=$1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
export TSAN_OPTIONS='halt_on_error=1 atexit_sleep_ms=0'

# Older sanitizers cannot cope with the address randomisation of newer kernels.
fixed() { setarch "$(uname -m)" -R "$@"; }
exercise() { fixed "$build/exercise" threads=3 waves=2 steps=4000 "$@"; }

exercise shared=300 trims=2
PLANALLOC='pools=1;purge=1;background' exercise shared=300
PLANALLOC=record:app.trace exercise shared=50
fixed "$build/planalloc" plan app.trace -o app.plan >/dev/null
for edits in shared=50 'shared=50 trims=20' 'shared=200 inserts=5 deletes=5 lifetimes=5' seed=2; do
    # shellcheck disable=SC2086
    PLANALLOC='replay:app.plan;stats=stats' exercise $edits
done
head -n 1 stats | grep -qE '"planned":[0-9]{4}'

awk 'BEGIN { srand(1); print "id,lower,upper,size"
    for (i = 0; i < 200; i++) print i "," (t = int(rand() * 100)) "," t + 1 + int(rand() * 30) "," 1 + int(rand() * 999) }' >in.csv
fixed "$build/planalloc" solve in.csv -o out.csv --threads 3 --time-limit 2 >/dev/null
echo "ThreadSanitizer found no race"
