# shellcheck shell=bash
# Programs with a pool of threads, bursts of work and idle gaps, with no profile. Their means are
# over wall time and their threads must run at once, so each gets the whole machine.

mapfile -t names < <(chosen threaded)
((${#names[@]})) || return 0
mapfile -t options < <(peer_options glibc glibc-2 jemalloc mimalloc)
[[ ! $BEFORE ]] || options+=(-e "before=$BEFORE/libplanalloc.so")
for name in "${names[@]}"; do
    echo "$name: $(command_line "$name" 2)"
done >suite
compare threaded --only glibc -e heap=planalloc -e background=planalloc,PLANALLOC=background \
    "${options[@]}" --suite suite
show results/threaded.json <<'END'
def ours: "heap", "background", (select(any(.results[]; .entrant == "before")) | "before");
def over_best($measure): (ours, "glibc", "glibc-2", "jemalloc", "mimalloc") as $entrant
  | [$entrant, to_best($entrant; $measure)];

benchmarks | heading("The threaded set"),
ratios_table("Mean RSS over the smallest peer's:"; over_best("mean_rss")),
ratios_table("Peak RSS over the smallest peer's:"; over_best("rss")),
ratios_table("CPU time over jemalloc's:"; (ours, "glibc", "mimalloc") as $entrant
  | [$entrant, ratio($entrant; "jemalloc"; "cpu"), spread($entrant; "cpu")]),
targets(same_output_target,
  (map(to_best("heap"; "mean_rss"))
    | (geomean | at_most("Mean RSS over the smallest peer's"; 0.93; 3; "")),
      (highest | at_most("Mean RSS over the smallest peer's, worst"; 1.05; 3; ""))),
  (mean(to_best("background"; "mean_rss")) | at_most("The same with background"; 0.8; 3; "")),
  (mean(to_best("heap"; "rss")) | at_most("Peak RSS over the smallest peer's"; 1.03; 3; "")),
  (mean(ratio("heap"; "jemalloc"; "cpu")) | at_most("CPU time over jemalloc's"; 1.02; 3; "")))
END
