# The stages of `run.sh --real-names`: public recordings, and the shipped models.
# shellcheck shell=bash disable=SC2154

# What a step reads: the source $1 if that is a folder, so that a change in it redoes the step.
# An address cannot be checked for changes, so then it is the builder's own script.
local_source() { [[ -d $1 ]] && echo "$1" || echo "$root/local/make_public_task.py"; }

# Fetch the stations that ScotRail's announcer says twice.
#   python local/make_public_task.py stations --out data/stations
if stage 21; then
  step "" --reads "$(local_source "$stations_from")" --writes "$data/stations/names.txt" \
    --run "$python" "$root/local/make_public_task.py" \
    stations --out "$data/stations" ${stations_from:+"--source=$stations_from"}
fi

# Fetch the words of local/commons_words.tsv, and spoil two thirds of their entries. Fetch the calls
# of local/getgoing_cuts.tsv, and cut them. In both, phase 2 has new speakers.
#   python local/make_public_task.py words --out data/words
#   python local/make_public_task.py calls --out data/real_calls
if stage 22; then
  step "" --reads "$root/local/commons_words.tsv" "$(local_source "$words_from")" \
    --writes "$data/words/names.txt" \
    --run "$python" "$root/local/make_public_task.py" \
    words --out "$data/words" ${words_from:+"--source=$words_from"}
  step _calls --reads "$root/local/getgoing_cuts.tsv" "$(local_source "$calls_from")" \
    --writes "$data/real_calls/names.txt" \
    --run "$python" "$root/local/make_public_task.py" \
    calls --out "$data/real_calls" ${calls_from:+"--source=$calls_from"}
fi

# on_task TASK OUT WRITTEN COMMAND [ARGUMENT ...]
on_task() {
  local entries=''
  [[ $1 != words ]] || entries=$data/words/lexicon.txt
  step "_$2" --reads "$data/$1" "$in_force/learning.json" --writes "$exp/$2/$3" \
    --run "$pronlearn" "${@:4}" --grammar "$data/$1/names.txt" ${entries:+--lexicon "$entries"} \
    --data "$data/$1/phase1" --test "$data/$1/phase2" --out "$exp/$2" "${settings[@]}"
}

# Learn from phase 1 with the defaults, and count the errors on phase 2.
#   pronlearn learn --grammar data/stations/names.txt \
#     --data data/stations/phase1 --test data/stations/phase2 --out exp/stations
#   pronlearn learn --grammar data/words/names.txt --lexicon data/words/lexicon.txt \
#     --data data/words/phase1 --test data/words/phase2 --out exp/words
#   pronlearn learn --grammar data/real_calls/names.txt \
#     --data data/real_calls/phase1 --test data/real_calls/phase2 --out exp/real_calls
if stage 23; then
  for task in stations words real_calls; do
    on_task $task $task lexicon.txt learn
  done
fi

# The paper's method on its kind of model: its tables, and a sweep of its three settings.
#   pronlearn tables method=paper --model gmm --grammar data/stations/names.txt \
#     --data data/stations/phase1 --test data/stations/phase2 --out exp/stations_tables
#   pronlearn experiment -m r0=2,3,4 K1=1,3 K2=1,3 --model gmm --grammar data/stations/names.txt \
#     --data data/stations/phase1 --test data/stations/phase2 --out exp/stations_sweep
#   pronlearn tables method=paper --model gmm --grammar data/words/names.txt \
#     --lexicon data/words/lexicon.txt \
#     --data data/words/phase1 --test data/words/phase2 --out exp/words_tables
#   pronlearn experiment -m r0=2,3,4 K1=1,3 K2=1,3 --model gmm --grammar data/words/names.txt \
#     --lexicon data/words/lexicon.txt \
#     --data data/words/phase1 --test data/words/phase2 --out exp/words_sweep
#   pronlearn tables method=paper --model gmm --grammar data/real_calls/names.txt \
#     --data data/real_calls/phase1 --test data/real_calls/phase2 --out exp/real_calls_tables
#   pronlearn experiment -m r0=2,3,4 K1=1,3 K2=1,3 --model gmm --grammar data/real_calls/names.txt \
#     --data data/real_calls/phase1 --test data/real_calls/phase2 --out exp/real_calls_sweep
if stage 24; then
  for task in stations words real_calls; do
    on_task $task ${task}_tables '' tables method=paper --model gmm
    on_task $task ${task}_sweep sweep.csv experiment -m r0=2,3,4 K1=1,3 K2=1,3 --model gmm
  done
fi

# The same tables on synthetic names, with the paper's numbers of recordings. This needs flite.
#   python local/make_synthetic_task.py --out data/synthetic
#   pronlearn tables method=paper --model gmm --grammar data/synthetic/names.txt \
#     --data data/synthetic/phase1 --test data/synthetic/phase2 --out exp/synthetic_tables
if stage 25; then
  step _task --writes "$data/synthetic/names.txt" \
    --run "$python" "$root/local/make_synthetic_task.py" --out "$data/synthetic" "--nj=$nj"
  on_task synthetic synthetic_tables '' tables method=paper --model gmm
fi

if stage 26; then
  # shellcheck source=recipe/refit.sh
  source "$root/recipe/refit.sh"
fi
