# shellcheck shell=bash
# The microbenchmarks of bench/micro, with the heap alone and in replay, beside the peers.

mapfile -t options < <(peer_options)

with_one_thread() {
    local pools=()
    [[ $1 != cycles ]] ||
        pools=(-e array-pool=POOL=array -e chain-pool=POOL=chain -e list-pool=POOL=list)
    compare_paired micro "$1" "${options[@]}" "${pools[@]}"
}

mapfile -t single < <(chosen micro)
mapfile -t threaded < <(chosen micro-threads)
((${#single[@]} + ${#threaded[@]})) || return 0
in_lanes learn "${single[@]}" "${threaded[@]}"
in_lanes with_one_thread "${single[@]}"
# Threads must really run at once, so these get the whole machine, and more runs against its noise.
for name in "${threaded[@]}"; do
    compare_one micro "$name" "${options[@]}" --runs $((2 * RUNS - 1))
done
show <(results_of micro "${single[@]}" "${threaded[@]}") <<'END'
def speed: if .shared_core then "cpu" else "time" end;

benchmarks | heading("Microbenchmarks"),
(map(select(.shared_core)) | select(length > 0)
  | ratio_table("cpu"; "One thread: CPU time on a shared core over the fastest peer's (ms):";
      milliseconds)),
(map(select(.shared_core | not)) | select(length > 0)
  | ratio_table("time"; "Several threads: wall time over the fastest peer's (ms):"; milliseconds)),
rss_table, targets(
  same_output_target,
  (map(select(.shared_core | not) | ratio("heap"; "mimalloc"; "time")) | select(length > 0)
    | (geomean | at_most("Heap time over mimalloc's, several threads"; 1.2; 2; "")),
      (highest | at_most("Heap time over mimalloc's, several threads, worst"; 1.5; 2; ""))),
  (.[] | .name as $name
    | (to_best("replay"; speed)
        | at_most("Replay time over the fastest peer's, \($name)"; 1.25; 2; "")),
      (to_best("heap"; speed) | at_most("Heap time over the fastest peer's, \($name)"; 1.15; 2; "")),
      (ratio("heap"; "mimalloc"; "rss") | at_most("Heap RSS over mimalloc's, \($name)"; 1.25; 2; ""))))
END
