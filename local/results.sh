#!/usr/bin/env bash
# Run what docs/results.md reports, and write its tables again.
#
# Usage: local/results.sh [PART ...]     the parts are the functions below; by default all of them
#
# Run it where `recipe/run.sh --real-names --stop-stage 25` has left data/ and exp/, in an
# environment with pronlearn[benchmark,hama,pretrained,whisper]. OTHER_DATA is the folder of the
# tasks that the recipe does not rebuild. A part that fails, as for lack of its data, is named at
# the end, and its tables stay as they are. Each part has a log in exp/log.
set -uo pipefail

PARTS=(recipe real_names places other_recognisers no_match synthetic_calls words second_opinion phones
  hard_names transcripts spelling lookup questions ways delay weeks untranscribed thresholds
  probabilities methods models paper_errors full_scale speed growth)

here=$(CDPATH='' cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
other=${OTHER_DATA:-../shared/data}
stations=data/stations wrong=$other/wrong-entries librinames=$other/librinames
accented=$other/accented-words
on_wrong=(--grammar "$wrong/names-5000.txt" --lexicon "$wrong/lexicon.txt")
on_librinames=(--grammar "$librinames/names-13875.txt" --lexicon "$librinames/lexicon.txt")
on_accented=(--grammar "$accented/names-1000.txt" --lexicon "$accented/lexicon.txt")

script() { python "$here/$1.py" "${@:2}"; }

# Each part ends with this, so that one that fails writes nothing from an earlier run's files.
tables() { script write_results "$@" >&3; }

# printed NAME SCRIPT [ARGUMENT ...]: keeps what the script prints, if it succeeds.
printed() {
  script "${@:2}" >"exp/printed/$1.partial"
  mv "exp/printed/$1.partial" "exp/printed/$1.md"
}

# best_names OUT [ARGUMENT ...]: with nothing refused.
best_names() { pronlearn recognize min_confidence=0 --out "exp/$1" "${@:2}"; }

# scored NAME TASK [ARGUMENT ...]: learns from phase 1, and compares the result with the truth.
scored() {
  pronlearn learn --grammar "$2/names.txt" --lexicon "$2/lexicon.txt" --data "$2/phase1" \
    --out "exp/truths/$1" folds=0 "${@:3}"
  printed "$1" score_truth --run "exp/truths/$1" --truth "$2/truth.txt"
}

recipe() { tables new_callers paper_tables sweeps; }

real_names() {
  local whisper=(--second-opinion whisper) names=(--grammar "$stations/names.txt")
  local test=("${names[@]}" --data "$stations/phase2")
  pronlearn learn "${names[@]}" --data $stations/phase1 --out exp/stations_whisper folds=0 "${whisper[@]}"
  best_names names/plain "${test[@]}" alternatives.allowed=false
  best_names names/day_one "${test[@]}"
  best_names names/learned "${test[@]}" --lexicon exp/stations
  best_names names/day_one_whisper "${test[@]}" "${whisper[@]}"
  best_names names/learned_whisper "${test[@]}" "${whisper[@]}" --lexicon exp/stations_whisper
  script vary_task --task $stations --phase phase2 --landline --out data/stations_landline
  best_names names/landline "${names[@]}" --data data/stations_landline/phase2
  best_names names/landline_whisper "${names[@]}" --data data/stations_landline/phase2 "${whisper[@]}"
  tables real_names landline
}

places() {
  local calls=$other/real-calls
  local asked=(--grammar "$calls/names.txt" --data "$calls/places" --strangers "$calls/others")
  printed real_calls rejection_curve "${asked[@]}"
  printed real_calls_plain rejection_curve alternatives.allowed=false "${asked[@]}"
  tables places
}

other_recognisers() {
  local lexicon run=exp/stations_2000 listed=data/stations_2000.txt
  head -n 2000 $stations/names.txt >$listed
  pronlearn learn --grammar $listed --data $stations/phase1 --out $run folds=0
  pronlearn export --lexicon $run --format kaldi-prob --out $run/believed.txt
  for lexicon in baseline lexiconp believed; do
    local test=(--grammar "$listed" --data "$stations/phase2" --lexicon "$run/$lexicon.txt")
    printed "kaldi_$lexicon" kaldi_decode "${test[@]}"
    printed "sphinx_$lexicon" sphinx_decode "${test[@]}"
  done
  tables other_recognisers
}

no_match() {
  local asked=(--grammar "$stations/three-quarters.txt" --data "$stations/phase2" --strangers data/words/phase2)
  printed no_match rejection_curve "${asked[@]}"
  printed no_match_learned rejection_curve "${asked[@]}" --lexicon exp/stations
  tables no_match
}

synthetic_calls() {
  local calls=data/synthetic_calls
  script make_calls --out $calls
  printed synthetic_calls rejection_curve --grammar $calls/names.txt \
    --data $calls/{alone,listed_words,other_words} --strangers $calls/one_{sound,word}_off \
    --speech "$other/LibriSpeech/train-clean-5"
  tables synthetic_calls
}

words() {
  local task
  script vary_task --task data/words --out data/one_call --one-each --landline
  script vary_task --task data/words --out data/one_each --one-each
  script vary_task --task data/words --out data/few_wrong --right 90
  for task in words one_call one_each few_wrong; do scored $task data/$task; done
  scored places "$other/spoken-places"
  tables words
}

second_opinion() { # after words
  local model
  scored words_whisper data/words --second-opinion whisper
  for model in whisper wav2vec2; do
    scored one_call_$model data/one_call --second-opinion $model
    scored places_$model "$other/spoken-places" --second-opinion $model
  done
  tables second_opinion
}

phones() { # after words
  local model
  for model in neural whisper wav2vec2; do
    printed phones_$model measure_phones --model $model \
      --data "$other/spoken-places/phase1" data/{one_call,words}/phase1
  done
  tables phones
}

hard_names() {
  local voice origins=(--grammar data/origins/names.txt --data data/origins/phase1)
  script make_hard_names --out data/hard_all
  for voice in rms slt; do script make_hard_names --out data/hard_$voice --voices $voice; done
  for voice in all rms slt; do
    pronlearn learn --grammar data/hard_$voice/names.txt --data data/hard_$voice/phase1 \
      --out exp/hard/$voice folds=0
  done
  script make_hard_names --out data/origins --origins
  best_names origins/plain "${origins[@]}" alternatives.allowed=false
  best_names origins/day_one "${origins[@]}"
  best_names origins/whisper "${origins[@]}" --second-opinion whisper
  best_names origins/truth "${origins[@]}" --lexicon data/origins/truth.txt
  tables hard_names origins
}

# In place of our extracts, fit_correction.py takes the public repositories: see the page.
transcripts() {
  printed correction fit_correction --meetings "$other/earnings-calls" --prompted \
    --benchmark "$other/libri-transcripts" --audio "$other/libri-transcripts"
  tables meetings audiobooks unsaid_lists
}

spelling() {
  printed spelling measure_spelling --out data/spelling
  tables spelling
}

lookup() {
  printed lookup fit_lookup --data "$other/written-names"
  tables lookup
}

questions() {
  printed questions measure_questions --turns "$other"/real-calls/{answers,others,places} \
    --spelled "$other"/spelled-names/{surnames,first-names} --names "$librinames/names-13875.txt"
  tables questions
}

ways() {
  printed ways measure_ways
  printed ways_wide measure_ways --wide-band
  tables ways
}

delay() {
  printed delay benchmark_live --grammar $stations/names.txt --data $stations/phase2 --at-once 100 --repeats 2
}

weeks() {
  script simulate_weeks --out exp/weeks --seed 1
  tables weeks
}

# from_calls NAME TASK NAMES [FLAG OF make_call_log.py ...]
from_calls() {
  mkdir -p "data/logs/$1"
  cp "$2/truth.txt" "data/logs/$1"
  script make_call_log --data "$2/phase1" --grammar "$2/$3" --out "data/logs/$1/calls.csv" "${@:4}"
  pronlearn learn --grammar "$2/$3" --lexicon "$2/lexicon.txt" --calls "data/logs/$1/calls.csv" \
    --test "$2/phase2" --out "exp/calls/$1"
  printed "calls_$1" score_truth --run "exp/calls/$1" --truth "$2/truth.txt"
}

untranscribed() {
  from_calls words data/words names.txt
  from_calls wrong "$wrong" names-5000.txt
  from_calls strangers "$wrong" names-5000.txt --strangers "$librinames/phase1"
  from_calls hints "$wrong" names-5000.txt --destinations --wrong 40
  tables untranscribed
}

thresholds() {
  rm -rf exp/thresholds/runs # so that this sweep is the first
  pronlearn experiment -m method=bayes bayes.min_probability=0.9,0.5,0.2,0.05 "${on_wrong[@]}" \
    --data "$wrong/phase1" --test "$wrong/phase2" --out exp/thresholds
  printed wrong_entries score_truth --run exp/thresholds/runs/1/1 --truth "$wrong/truth.txt"
  tables thresholds
}

probabilities() { tables probabilities; } # after words and thresholds

methods() {
  pronlearn compare "${on_wrong[@]}" --data "$wrong/phase1" --test "$wrong/phase2" --out exp/truth
  pronlearn compare "${on_accented[@]}" --data "$accented/phase1" --test "$accented/phase2" --out exp/accented
  local data=(--data "$librinames/phase1" --test "$librinames/phase2" --bystanders "$librinames/bystanders")
  pronlearn compare "${on_librinames[@]}" "${data[@]}" --out exp/compare
  pronlearn learn "${on_librinames[@]}" "${data[@]}" --out exp/librinames
  tables methods_truth methods_errors librinames
}

models() {
  local model
  for model in neural whisper gmm hama; do
    best_names models/librinames_$model --model $model "${on_librinames[@]}" \
      --data "$librinames/phase2" --data "$librinames/bystanders"
    best_names models/accented_$model --model $model "${on_accented[@]}" --data "$accented/phase2"
  done
  tables models
}

paper_errors() {
  printed paper_errors paper_errors --model gmm --grammar data/words/names.txt \
    --lexicon data/words/lexicon.txt --data data/words/phase1 --test data/words/phase2 --out exp/paper_errors
  tables paper_errors
}

# The default method, beside the paper's of stage 25.
full_scale() {
  pronlearn tables 'sizes=[]' --grammar data/synthetic/names.txt \
    --data data/synthetic/phase1 --test data/synthetic/phase2 --out exp/synthetic_default
  tables full_scale full_scale_methods
}

speed() {
  local test=(--calls 1000 --grammar "$stations/names.txt" --data "$stations/phase2")
  printed speed_network benchmark_calls "${test[@]}" --sphinx
  printed speed_second benchmark_calls "${test[@]}" --second-opinion whisper --whisper openai/whisper-base
  printed speed_whisper benchmark_calls "${test[@]}" --model whisper
  tables speed
}

growth() {
  printed growth benchmark_growth --task data/synthetic
  tables growth
}

for part in "$@"; do
  [[ " ${PARTS[*]} " == *" $part "* ]] || { echo "results.sh: the parts are ${PARTS[*]}" >&2 && exit 2; }
done
(($#)) || set -- "${PARTS[@]}"
mkdir -p exp/printed exp/log
failed=()
for part in "$@"; do
  echo "$part"
  # Not in a condition, where bash would go on past a failure.
  (set -e; "$part") 3>&1 >"exp/log/results_$part.log" 2>&1
  status=$?
  ((status == 0)) || failed+=("exp/log/results_$part.log")
done
((${#failed[@]} == 0)) || { echo "These failed: ${failed[*]}" >&2 && exit 1; }
