# shellcheck shell=bash
# Time and memory on the heavy set, beside the peers and the build before.

mapfile -t names < <(chosen heavy)
((${#names[@]})) || return 0
in_lanes time_of "${names[@]}"
in_lanes memory_of "${names[@]}"
show <(results_of time "${names[@]}") <(results_of memory "${names[@]}") <<'END'
def befores: ["heap", "before"], ["replay", "before-replay"];

benchmarks | map(select(.shared_core)) as $paired | map(select(.shared_core | not)) as $alone
| any(.[].results[]; .entrant == "before") as $has_before
| heading("The heavy set"),
  ($paired | cpu_table(cpu_case("replay", "heap", "heap-fast"; "mimalloc-huge"),
    cpu_case("replay"; "glibc", "heap"),
    (select($has_before) | befores as [$now, $before] | cpu_case($now; $before)))),
  ($alone | rss_table, ratio_table("mean_rss"; "Mean RSS over the smallest peer's (MiB):"; mib)),
  targets(
    ($alone | same_output_target),
    ($paired | speed_targets("the heavy set"),
      (mean(ratio("heap-fast"; "mimalloc-huge"; "cpu"))
        | at_most("Time under the fastest policy over mimalloc-huge's"; 1; 3; "")),
      (mean(ratio("replay"; "glibc"; "cpu")) | at_most("Replay time over glibc's"; 0.85; 3; "")),
      (map(ratio("replay"; "heap"; "mean_rss")) | highest
        | at_most("Replay's mean RSS over the heap's, worst"; 1.05; 3; "")),
      (select($has_before) | befores as [$now, $before]
        | (mean(ratio($now; $before; "cpu"))
            | at_most("Time over the build before, \($now)"; 1.02; 3; "")),
          (mean(ratio($now; $before; "rss"))
            | at_most("Peak RSS over the build before, \($now)"; 1; 3; "")))),
    ($alone
      | (mean(to_best("replay"; "rss"))
          | at_most("Replay's peak RSS over the smallest peer's"; 0.99; 3; "")),
        (mean(ratio("heap"; "glibc"; "rss")) | at_most("Heap's peak RSS over glibc's"; 1.02; 3; "")),
        (.[] | replay_rss_target)))
END
