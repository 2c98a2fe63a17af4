# shellcheck shell=bash
# What matters on a small device: code size, dirty memory, address space and latency.

ENTRANTS=(replay heap glibc jemalloc mimalloc tcmalloc)

# under ENTRANT NAME COMMAND...: replay uses NAME's profile, with the options in $REPLAY.
under() {
    # shellcheck disable=SC2086
    case $1 in
    replay) planalloc run -p "plans/$2.plan" ${REPLAY:-} -- "${@:3}" ;;
    heap) planalloc run -- "${@:3}" ;;
    glibc) clean "${@:3}" ;;
    *) clean "LD_PRELOAD=${LIBRARIES[$1]}" "${@:3}" ;;
    esac
}

# library_size FILE: the stripped file's size, and that of its code and data.
library_size() {
    strip -o stripped.so "$1"
    size stripped.so | awk -v file="$(wc -c <stripped.so)" 'NR == 2 { print "[" file "," $1 + $2 "]" }'
}

show_sizes() {
    make -s -C "$ROOT" RECORDER=0 BUILD="$PWD/lean" "$PWD/lean/libplanalloc.so" >&2
    { library_size "$BUILD/libplanalloc.so" && library_size lean/libplanalloc.so; } >results/size.json
    show results/size.json <<'END'
heading("Library size"),
table("Stripped, in KiB:"; ["Build", "File", "Code and data"];
  ["default"] + (.[0] | map(kib | fixed(1))), ["`RECORDER=0`"] + (.[1] | map(kib | fixed(1))))
END
}

# The allocator's share is what a process has dirty beyond its arena and beyond the same process on
# glibc, whose own blocks are all in the brk heap.
show_dirty() {
    local preload
    learn bc
    quietly planalloc export plans/bc.plan -o embedded.c
    "${CC:-cc}" -O2 -shared -fPIC -pthread -I"$ROOT/alloc" embedded.c -Wl,-z,relro,-z,now \
        -Wl,--whole-archive "$BUILD/libplanalloc.a" -Wl,--no-whole-archive -o embedded.so
    for preload in bin/dirty.so bin/dirty.so:./embedded.so; do
        quietly on_workload bc clean "LD_PRELOAD=$preload"
        grep -a '^\[' last-output
    done >results/dirty.json
    show results/dirty.json plans/bc.facts <<'END'
. as [[$on_glibc], [$dirty, $span, $in_arena], $facts]
| heading("An embedded profile"), targets(
  if $span <= $facts.profile[0].makespan then $dirty - $on_glibc - $in_arena else null end
  | kib | at_most("Dirty allocator memory beyond the arena, bc"; 32; 0; " KiB"))
END
}

# finishes ENTRANT NAME KIB. A library that the loader gives up on prints a message, and so fails.
finishes() {
    on_workload "$2" under "$1" "$2" timeout 20 prlimit --core=0 --as=$(($3 * 1024)) \
        >limited-output 2>&1 && cmp -s limited-output expected-output
}

# smallest_limit ENTRANT NAME: in KiB, to within 64; null when even 4 GiB is not enough.
smallest_limit() {
    local low=0 high=2048 middle
    until finishes "$1" "$2" "$high"; do
        low=$high
        high=$((2 * high))
        ((high <= 4 << 20)) || { echo null && return; }
    done
    while ((high - low > 64)); do
        middle=$(((low + high) / 2))
        if finishes "$1" "$2" "$middle"; then high=$middle; else low=$middle; fi
    done
    echo "$high"
}

show_limits() {
    local name entrant
    for name; do
        learn "$name"
        on_workload "$name" clean >expected-output 2>&1
        for entrant in "${ENTRANTS[@]}"; do
            echo "{\"name\": \"$name\", \"$entrant\": $(smallest_limit "$entrant" "$name")}"
        done | jq -s add
    done >results/limits.json
    show results/limits.json <<'END'
heading("Address space"),
table("The smallest `ulimit -v` at which the program finishes, in KiB:";
  ["Workload"] + (.[0] | keys_unsorted[1:]); .[] | [.[] | . // "-"]),
targets(.[] | . as $row | ("heap", "replay") as $mode | .[$mode]
  | (less($row.glibc) | at_most("Over glibc's, \($row.name), \($mode)"; 1024; 0; " KiB")),
    (([$row.jemalloc, $row.mimalloc, $row.tcmalloc | values] | min) as $peer
      | target("Against the other peers, \($row.name), \($mode)"; "\(fixed(0)) KiB";
          "below \($peer) KiB"; . != null and . < $peer)))
END
}

show_latency() {
    local run entrant
    learn latency
    for ((run = 0; run < RUNS; run++)); do
        for entrant in "${ENTRANTS[@]}"; do
            REPLAY=--prefault under "$entrant" latency bin/latency |
                jq --arg entrant "$entrant" '{$entrant, times: .}'
        done
    done >results/latency.json
    show results/latency.json <<'END'
group_by(.entrant) | map({entrant: .[0].entrant, times: (map(.times) | transpose | map(median))})
| (map(select(.entrant | is_peer).times[1]) | min) as $peer
| heading("The time of one malloc"),
  table("Nanoseconds, each the median over the runs. Replay has `--prefault`.";
    ["Entrant", "Mean", "99.9th percentile", "Worst"]; .[] | [.entrant, (.times[] | fixed(0))]),
  targets(.[] | select(.entrant == "replay").times[1]
    | target("99.9th percentile in replay"; "\(fixed(0)) ns"; "below \($peer) ns"; . < $peer))
END
}

declare -A LIBRARIES
compare libraries --only jemalloc,mimalloc,tcmalloc --runs 1 -- true
while read -r entrant library; do
    LIBRARIES[$entrant]=$library
done < <(jq -r '.entrants[] | "\(.name) \(.library)"' results/libraries.json)

mapfile -t names < <(chosen small)
show_sizes
[[ ! $(chosen bc) ]] || show_dirty
((${#names[@]} == 0)) || show_limits "${names[@]}"
[[ ! $(chosen latency) ]] || show_latency
