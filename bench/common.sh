# shellcheck shell=bash
# What the sections of bench/run share. They work in the scratch folder, $BUILD/bench.

TABLE=$BENCH/workloads/workloads.tsv
# The seed of the input that is an eighth as large as the others.
SMALL_SEED=3

note() {
    echo "bench: $*" >&2
}

fail() {
    note "$@"
    exit 1
}

# ---- Workloads

# field NAME COLUMN
field() {
    awk -F '\t' -v name="$1" -v column="$2" '$2 == name { print $column }' "$TABLE"
}

# chosen SET_OR_NAME...: those workloads' names, less any that -w leaves out.
chosen() {
    awk -F '\t' -v wanted=" $* " -v only=",$WORKLOADS," '
        (index(wanted, " " $1 " ") || index(wanted, " " $2 " ")) &&
        (only == ",," || index(only, "," $2 ",")) { print $2 }' "$TABLE"
}

# command_line NAME [SEED]
command_line() {
    field "$1" 4 | sed "s|\$W|scripts|g; s|\$IN|input${2:-1}|g"
}

# on_workload NAME COMMAND...: runs COMMAND with the workload's words after its own, on the input
# of $SEED.
on_workload() {
    eval "\"\${@:2}\" $(command_line "$1" "${SEED:-1}")"
}

# The environment is part of a program's input, so every run gets this one.
clean() {
    env -i PATH=/usr/bin:/bin HOME="$BUILD/bench/home" LANG=C.UTF-8 "$@" <"${STDIN:-/dev/null}"
}

planalloc() {
    clean "$BUILD/planalloc" "$@"
}

# Hides a command's output behind a pipe, which is what compare gives it.
quietly() {
    local file=last-output${LANE:-}
    "$@" 2>&1 | tail -n 3 >"$file" || fail "failed: $*: $(tr -d '\0' <"$file")"
}

# cores: those that we may use, one to a line.
cores() {
    local range
    for range in $(taskset -pc $$ | sed 's/.*: //; s/,/ /g'); do
        seq "${range%-*}" "${range#*-}"
    done
}

# in_lanes FUNCTION NAME...: calls it for each name, in $LANES processes that take the next name when
# they are free. Each has a core of its own in $LANE, which also tells their files apart.
in_lanes() {
    local claims core name pid pids=() status=0
    claims=$(mktemp -d claims.XXXXXX)
    for core in $(cores | sed -n "1,${LANES:-1}p"); do
        for name in "${@:2}"; do
            if mkdir "$claims/$name" 2>/dev/null; then LANE=$core "$1" "$name"; fi
        done &
        pids+=($!)
    done
    for pid in "${pids[@]}"; do
        wait "$pid" || status=1
    done
    rm -r "$claims"
    return $status
}

# make_profile BUILD NAME FILE: records a workload into trace$LANE and plans it, with that build.
make_profile() {
    rm -rf "trace${LANE:-}"
    quietly on_workload "$2" clean "$1/planalloc" record -o "trace${LANE:-}" --
    quietly clean "$1/planalloc" plan "trace${LANE:-}" -o "$3"
}

# learn NAME: records and plans a workload once. NAME.facts then describes its trace and profile.
learn() {
    local facts
    [[ ! -f plans/$1.facts ]] || return 0
    # A first run may make files that later ones find.
    [[ $(field "$1" 4) == bin/* ]] || SEED=$SMALL_SEED quietly on_workload "$1" clean
    SEED=1 make_profile "$BUILD" "$1" "plans/$1.plan"
    facts=$({ planalloc show "trace${LANE:-}" --json && planalloc show "plans/$1.plan" --json; } |
        jq -s --arg name "$1" --argjson size "$(wc -c <"plans/$1.plan")" \
            '{$name, trace: .[0].processes, profile: .[1].processes, $size}')
    echo "$facts" >"plans/$1.facts"
    rm -rf "trace${LANE:-}"
}

# replay_entrant ENTRANT BUILD PROFILE: a value for compare's -e that replays the profile, in the
# very environment that this build gives a recording.
replay_entrant() {
    local library settings
    library=$(clean "$2/planalloc" run -p "$3" -- printenv LD_PRELOAD)
    settings=$(clean "$2/planalloc" run -p "$3" -- printenv PLANALLOC)
    echo "$1=$library,PLANALLOC=$settings"
}

# served NAME COMMAND...: COMMAND's share of allocations served from NAME's profile, as a JSON
# object. $EXTRA may hold more variables for its environment.
served() {
    local stats=stats${LANE:-}
    rm -f "$stats"
    # shellcheck disable=SC2086
    quietly clean ${EXTRA:-} "$BUILD/planalloc" run -p "plans/$1.plan" --stats "$stats" -- "${@:2}"
    jq -s --arg name "$1" '{$name, resyncs: (map(.resyncs) | add),
        share: ((map(.planned) | add) / ([(map(.allocations) | add), 1] | max))}' "$stats"
}

# replayed NAME: `served`, for the workload's own command.
replayed() {
    learn "$1"
    on_workload "$1" served "$1"
}

# ---- Measuring

# write_suite NAME...: a suite of workloads with their profiles, on the input of $SEED.
write_suite() {
    local name
    in_lanes learn "$@"
    for name; do
        echo "$name: -p plans/$name.plan $(command_line "$name" "${SEED:-1}")"
    done >suite
}

# compare RESULT OPTION...: leaves results/RESULT.json, and compare's own table beside it. An
# entrant that fails is reported and has no figures, so its targets are missed. There is no warm-up:
# the inputs were just written, and recording has just run the program.
compare() {
    rm -f "results/$1.json"
    planalloc compare --runs "$RUNS" --warmup 0 --json "results/$1.json" "${@:2}" \
        >"results/$1.txt" || [[ -f results/$1.json ]]
}

# compare_one RESULT NAME OPTION...: one workload on the input of $SEED, under the heap alone, which is
# the baseline, replay, and the entrants that the options add.
compare_one() {
    local suite=suite${LANE:-}
    learn "$2"
    echo "$2: -p plans/$2.plan $(command_line "$2" "${SEED:-1}")" >"$suite"
    compare "$1-$2" --only replay -e heap=planalloc --baseline heap --suite "$suite" "${@:3}"
}

# compare_paired RESULT NAME OPTION...: the same in a lane, each entrant on its core with the heap.
compare_paired() {
    learn "$2"
    (taskset -pc "$LANE" "$BASHPID" >/dev/null && compare_one "$@" --shared-core)
}

# peer_options [PEER]...: compare's options for those of the peers that -p keeps, one to a line.
peer_options() {
    local peer
    for peer in ${PEERS//,/ }; do
        [[ $# == 0 || " $* " == *" $peer "* ]] || continue
        case $peer in
        glibc-2)
            (($#)) || continue # only by name
            peer+='=MALLOC_ARENA_MAX=2'
            ;;
        glibc-huge) peer+='=GLIBC_TUNABLES=glibc.malloc.hugetlb=1' ;;
        mimalloc-huge) peer+='=mimalloc,MIMALLOC_LARGE_OS_PAGES=1' ;;
        esac
        echo "--entrant=$peer"
    done
}

# compare_peers RESULT OPTION...: the suite under the peers, the heap alone and replay.
compare_peers() {
    local options
    mapfile -t options < <(peer_options)
    compare "$1" --only glibc -e heap=planalloc "${options[@]}" --suite suite "${@:2}"
}

# memory_of NAME: leaves results/memory-NAME.json, with our three modes beside the peers. Memory
# repeats closely, so it takes few runs, and huge pages never make a peer the smallest.
memory_of() {
    local options
    mapfile -t options < <(peer_options glibc jemalloc mimalloc tcmalloc)
    compare_one memory "$1" "${options[@]}" --baseline glibc --no-aslr \
        --runs "${MEMORY_RUNS:-$(((RUNS + 3) / 4))}" \
        -e "record=planalloc,PLANALLOC=record:$PWD/trace$LANE"
    rm -rf "trace$LANE"
}

# time_of NAME: leaves results/time-NAME.json, with replay and mimalloc-huge each paired with the
# heap, and for the heavy set also glibc, the fastest policy and the build before.
time_of() {
    local options
    mapfile -t options < <(peer_options mimalloc-huge)
    [[ $(field "$1" 1) != heavy ]] || options+=(-e glibc
        -e "heap-fast=planalloc,PLANALLOC=hugepages=always;purge=never;packing=fast")
    if [[ $BEFORE && $(field "$1" 1) == heavy ]]; then
        make_profile "$BEFORE" "$1" "plans/$1.before"
        options+=(-e "before=$BEFORE/libplanalloc.so"
            -e "$(replay_entrant before-replay "$BEFORE" "plans/$1.before")")
    fi
    compare_paired time "$1" "${options[@]}"
}

# results_of RESULT NAME...: the files that compare_one left.
results_of() {
    local name
    for name in "${@:2}"; do
        cat "results/$1-$name.json"
    done
}

# show FILE...: runs the jq program on standard input over an array of the files' values.
show() {
    jq -rs -L "$BENCH" "include \"tables\"; $(cat)" "$@"
}

# ---- Setting up

packages() {
    echo nginx-light memcached gunicorn
    echo jq libjemalloc2 libmimalloc2.0 libtcmalloc-minimal4
    awk -F '\t' '!/^#/ && $3 != "-" { print $3 }' "$TABLE"
}

# package_versions PACKAGE...: "name version" for each installed one, or one that stands in for it.
package_versions() {
    local package
    for package; do
        dpkg-query -W -f '${db:Status-Status} ${Package} ${Version}\n' "$package" "${package}t64" \
            2>/dev/null | sed -n 's/^installed //p' || true
    done | sort -u
}

need_packages() {
    local package missing=()
    if ! command -v dpkg-query >/dev/null; then
        note "this is not Debian; assuming the equivalents of: $(packages | sort -u | xargs)"
        return
    fi
    for package in $(packages | sort -u); do
        [[ $(package_versions "$package") ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || fail "first run: sudo apt-get install ${missing[*]}"
    note "installing ${missing[*]}"
    apt-get update -qq >&2
    apt-get install -qq --no-install-recommends "${missing[@]}" >&2
}

enter_scratch() {
    local seed
    cd "$BUILD/bench" || exit
    [[ $KEEP ]] || rm -rf plans
    mkdir -p home plans results input1 input2 "input$SMALL_SEED"
    ln -sfn "$BENCH/workloads" scripts
    for seed in 1 2; do
        awk -v folder="input$seed" -v seed="$seed" -f scripts/inputs.awk
    done
    awk -v folder="input$SMALL_SEED" -v seed="$SMALL_SEED" -v scale=0.125 -f scripts/inputs.awk
}

describe_machine() {
    local processor huge_pages
    processor=$(awk -F ': ' '/^model name/ { print $2; exit }' /proc/cpuinfo)
    huge_pages=$(grep -so '\[.*\]' /sys/kernel/mm/transparent_hugepage/enabled || echo none)
    echo "$(planalloc --version), measured on $(date +%F) with $RUNS runs of each entrant."
    [[ ! ${BEFORE:-} ]] || echo "The build before: $(clean "$BEFORE/planalloc" --version)."
    echo "Machine: $processor, $(nproc) cores, $(uname -srm), transparent huge pages" \
        "${huge_pages//[][]/}."
    # shellcheck disable=SC2046
    echo "Packages: $(package_versions libc6 $(packages) | paste -sd, | sed 's/,/, /g')."
}
