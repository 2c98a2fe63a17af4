# Markdown tables from the JSON of `planalloc compare`. An unknown figure is null throughout: it
# prints as "-", and misses its target.

# ---- Numbers

def known(f): if . == null then null else f end;
def over($divisor): if . == null or $divisor == null then null else . / $divisor end;
def less($amount): if . == null or $amount == null then null else . - $amount end;
def when_complete(f): if length == 0 or any(. == null) then null else f end;
def geomean: when_complete(map(log) | add / length | exp);
def median: when_complete(sort | (.[(length - 1) / 2 | floor] + .[length / 2 | floor]) / 2);
def highest: when_complete(max);
def lowest: when_complete(min);
def kib: over(1024);
def mib: over(1048576);
def percent: over(0.01);
def milliseconds: over(0.001);

def fixed($places):
  if . == null then "-"
  else (fabs * pow(10; $places) | round | tostring) as $digits
    | (("0" * ($places + 1 - ($digits | length)) // "") + $digits) as $padded
    | (if . < 0 and $digits != "0" then "-" else "" end)
      + if $places == 0 then $padded else $padded[:-$places] + "." + $padded[-$places:] end
  end;

# ---- Markdown

def heading($text): "", "### " + $text;
def row: "| " + join(" | ") + " |";
def table($caption; $titles; rows):
  "", ($caption | select(. != "") | ., ""), ($titles | row), ($titles | map("---") | row),
  (rows | row);
def targets(rows): table(""; ["Measure", "Measured", "Target", "Result"]; rows);
def target($name; $measured; $goal; $met):
  [$name, $measured, $goal, if $met then "met" else "**missed**" end];

# The input is the measured number.
def at_most($name; $limit; $places; $unit):
  target($name; fixed($places) + $unit; "at most \($limit)\($unit)"; . != null and . <= $limit);
def at_least($name; $limit; $places; $unit):
  target($name; fixed($places) + $unit; "at least \($limit)\($unit)"; . != null and . >= $limit);

# ---- One benchmark of a comparison

def is_ours: IN("heap", "heap-fast", "background", "replay", "record", "foreign", "from-small");
def is_peer: (is_ours or startswith("before") or endswith("pool")) | not;
def figures($entrant; $measure):
  first(.results[] | select(.entrant == $entrant and .status == "ok") | .[$measure]) // null;
# On a shared core, CPU time is the ratio to the baseline in each pair, in the baseline's seconds.
def value($entrant; $measure):
  figures($entrant; $measure) as $figures
  | if .shared_core and $measure == "cpu" and $figures.versus_baseline
    then $figures.versus_baseline.ratio * figures(.baseline; "cpu").median
    else $figures.median end;
def best_peer($measure): [value(.results[].entrant | select(is_peer); $measure) | values] | min;
def to_best($entrant; $measure): best_peer($measure) as $best | value($entrant; $measure)
  | over($best);
def ratio($entrant; $other; $measure): value($other; $measure) as $base | value($entrant; $measure)
  | over($base);
def excess($entrant; $other; $measure): value($other; $measure) as $base | value($entrant; $measure)
  | less($base);
# Half the median's interval, or on a shared core half the range of the pairs' ratios.
def spread($entrant; $measure):
  if .shared_core and $measure == "cpu"
  then [.results[] | select(.entrant == $entrant).runs[] | .baseline_cpu as $base | .cpu | over($base)]
    | when_complete(select(length > 1) | " ±\((max - min) / 2 / median | percent | fixed(1))%")
  else figures($entrant; $measure) | known(select(.deviation)
    | " ±\((.high - .low) / 2 / .median | percent | round)%")
  end // "";

def replay_rss_target:
  ratio("replay"; "glibc"; "rss") as $ratio | (excess("replay"; "glibc"; "rss") | kib) as $more
  | target("Peak RSS in replay, \(.name)"; "\($ratio | fixed(3)) ×, \($more | fixed(0)) KiB over";
      "at most 1.02 × glibc's, or 256 KiB over"; $ratio != null and ($ratio <= 1.02 or $more <= 256));

# ---- An array of benchmarks

def benchmarks: map({shared_core, baseline} + .benchmarks[]);
def mean(f): map(f) | geomean;

def ratio_table($measure; $caption; in_unit):
  ([.[].results[].entrant] | unique) as $all
  | (["replay", "heap"] + ($all | map(select(is_ours | not)) | sort_by(is_peer | not))) as $entrants
  | table($caption; ["Workload", "Best peer"] + $entrants;
      (.[] | [.name, (best_peer($measure) | in_unit | fixed(1)),
        ($entrants[] as $e | (to_best($e; $measure) | fixed(2)) + spread($e; $measure))]),
      (select(length > 1)
        | ["geometric mean", "", ($entrants[] as $e | mean(to_best($e; $measure)) | fixed(3))]));

# cases are pairs of a title and a ratio, for one benchmark.
def ratios_table($caption; cases):
  map({name, cases: [cases]}) | table($caption; ["Workload", .[0].cases[][0]];
    (.[] | [.name, (.cases[] | (.[1] | fixed(3)) + (.[2] // ""))]),
    (select(length > 1) | map(.cases) | transpose | ["geometric mean", (.[] | mean(.[1]) | fixed(3))]));

def rss_table: ratio_table("rss"; "Peak RSS over the smallest peer's (MiB):"; mib);
def peer_tables:
  ratio_table("time"; "Median wall time over the fastest peer's (ms), ± half its interval:";
    milliseconds), rss_table;

# One case of a ratios_table, for runs on a shared core with the heap.
def cpu_case($entrant; $other):
  ["\($entrant) / \($other)", ratio($entrant; $other; "cpu"),
    spread(if $entrant == "heap" then $other else $entrant end; "cpu")];
def cpu_table(cases):
  ratios_table("CPU time on a shared core, ± half the range of the pairs with the heap:"; cases);

def speed_targets($set):
  (mean(ratio("replay"; "mimalloc-huge"; "cpu"))
    | at_most("Replay time over mimalloc-huge's, \($set) (aim: 0.95)"; 1; 3; "")),
  (mean(ratio("heap"; "mimalloc-huge"; "cpu"))
    | at_most("Heap time over mimalloc-huge's, \($set)"; 1.02; 3; "")),
  (map(ratio("replay"; "heap"; "cpu")) | highest
    | at_most("Replay time over the heap's, worst of \($set)"; 1.02; 3; ""));

def same_output_target:
  map(select(.output_checked and all(.results[] | select(.entrant | is_ours); .status == "ok")))
    as $same
  | target("Output and exit status in every mode"; "the same for \($same | length) of \(length)";
      "the same as on glibc"; ($same | length) == length);
