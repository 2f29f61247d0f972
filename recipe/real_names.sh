# The stages of `run.sh --real-names`: public recordings, and the shipped models.
# shellcheck shell=bash disable=SC2154

# Fetch the stations that ScotRail's announcer says twice.
#   python local/make_public_task.py stations --out data/stations
if stage 21; then
  step "" --writes "$data/stations/names.txt" --run "$python" "$root/local/make_public_task.py" \
    stations --out "$data/stations" ${stations_from:+"--source=$stations_from"}
fi

# Fetch the words of local/commons_words.tsv, and spoil two thirds of their entries.
#   python local/make_public_task.py words --out data/words
if stage 22; then
  step "" --reads "$root/local/commons_words.tsv" --writes "$data/words/names.txt" \
    --run "$python" "$root/local/make_public_task.py" \
    words --out "$data/words" ${words_from:+"--source=$words_from"}
fi

# on_task TASK OUT WRITTEN COMMAND [ARGUMENT ...]
on_task() {
  step "_$2" --reads "$data/$1" "$in_force/learning.json" --writes "$exp/$2/$3" \
    --run "$pronlearn" "${@:4}" --grammar "$data/$1/names.txt" --data "$data/$1/phase1" \
    --test "$data/$1/phase2" --out "$exp/$2" "${settings[@]}"
}

# Learn from phase 1 with the defaults, and count the errors on phase 2.
#   pronlearn learn min_confidence=0 --grammar data/stations/names.txt \
#     --data data/stations/phase1 --test data/stations/phase2 --out exp/stations
#   pronlearn learn --lexicon data/words/lexicon.txt --grammar data/words/names.txt \
#     --data data/words/phase1 --test data/words/phase2 --out exp/words
if stage 23; then
  on_task stations stations lexicon.txt learn min_confidence=0
  on_task words words lexicon.txt learn --lexicon "$data/words/lexicon.txt"
fi

# The paper's method on its kind of model: its tables, and a sweep of its three settings.
#   pronlearn tables method=paper min_confidence=0 --model gmm --grammar data/stations/names.txt \
#     --data data/stations/phase1 --test data/stations/phase2 --out exp/stations_tables
#   pronlearn experiment -m r0=2,3 K1=1,3 K2=1,3 min_confidence=0 --model gmm \
#     --grammar data/stations/names.txt --data data/stations/phase1 --test data/stations/phase2 \
#     --out exp/stations_sweep
if stage 24; then
  on_task stations stations_tables '' tables method=paper min_confidence=0 --model gmm
  on_task stations stations_sweep sweep.csv experiment -m r0=2,3 K1=1,3 K2=1,3 min_confidence=0 --model gmm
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
