#!/usr/bin/env bash
# The recipe: from LibriSpeech to an HMM-GMM and the paper's tables on it, then to a neural network
# and a lexicon learned with that. With no corpus it runs the demo. The stages of --real-names are in
# real_names.sh. See --help and docs/recipe.md.
#
# Above each stage is its command with the defaults, for a corpus in LibriSpeech/. It can be pasted
# in the checkout's root, after `source .venv/bin/activate`. The code below it adds the options, a
# log, and what the step reads and writes, so that it is skipped while it is up to date.
set -euo pipefail

# shellcheck source=recipe/options.sh
source "$(dirname "${BASH_SOURCE[0]}")/options.sh"
# shellcheck source=recipe/steps.sh
source "$root/recipe/steps.sh"

if [[ $real == true ]]; then
  # shellcheck source=recipe/real_names.sh
  source "$root/recipe/real_names.sh"
  exit
elif [[ -z $corpus ]]; then
  exec "$pronlearn" demo --out "$exp/demo" "${settings[@]}"
fi

# Fetch the speech from OpenSLR, if --download is given.
#   python local/prepare_librispeech.py download train-clean-5 --out LibriSpeech
if stage 0; then
  if [[ $download == true ]]; then
    for subset in "$train_set" ${task_set:+"$task_set"}; do
      step "_$subset" --writes "$corpus/$subset" --run "$python" "$root/local/prepare_librispeech.py" \
        download "$subset" --out "$corpus" ${mirror:+"--mirror=$mirror"}
    done
  fi
  echo "Using $corpus"
fi

# List it as Kaldi data directories. The name task needs speakers that the models have not heard.
#   python local/prepare_librispeech.py data LibriSpeech/train-clean-5 --out data/libri_train \
#     --held-out data/libri_held_out
if stage 1; then
  prepare=("$python" "$root/local/prepare_librispeech.py" data)
  if [[ $task_set ]]; then
    step _train --reads "$corpus/$train_set" --writes "$train/wav.scp" \
      --run "${prepare[@]}" "$corpus/$train_set" --out "$train"
    step _held_out --reads "$corpus/$task_set" --writes "$held_out/wav.scp" \
      --run "${prepare[@]}" "$corpus/$task_set" --out "$held_out"
  else
    echo "No second subset: every fourth speaker of $train_set is held out for the name task."
    rm -f "${log}_held_out.done" # its output is replaced here
    step _train --reads "$corpus/$train_set" --writes "$train/wav.scp" "$held_out/wav.scp" \
      --run "${prepare[@]}" "$corpus/$train_set" --out "$train" --held-out "$held_out"
  fi
fi

# Train the spelling-to-sound model on CMUdict, and pronounce every word of the transcripts.
#   python local/train_g2p.py --out exp/g2p
#   python local/prepare_dict.py --data data/libri_train --g2p exp/g2p --out data/dict/lexicon.txt
lexicon=$data/dict/lexicon.txt
if stage 2; then
  step _g2p --writes "$exp/g2p" --run "$python" "$root/local/train_g2p.py" --out "$exp/g2p"
  step _lexicon --reads "$train/text" "$exp/g2p" --writes "$lexicon" \
    --run "$python" "$root/local/prepare_dict.py" --data "$train" --g2p "$exp/g2p" --out "$lexicon"
fi

# Compute the MFCCs that every GMM is trained on.
#   pronlearn train features --data data/libri_train --out exp/mfcc
mfcc=$exp/mfcc$band
acoustic=(--data "$train" "telephone=$telephone" "${spread[@]}")
if stage 3; then
  step "$band" --reads "$train" "$corpus/$train_set" --writes "$mfcc" \
    --run "$pronlearn" train features --out "$mfcc" "${acoustic[@]}"
fi

# train_model NAME ALIGNING_MODEL [key=value ...]
train_model() {
  step "$band" --reads "$train" "$lexicon" "$mfcc" "$in_force/$1.json" ${2:+"$exp/$2$band"} \
    --writes "$exp/$1$band/final.mdl" \
    --run "$pronlearn" train "$1" --out "$exp/$1$band" --lexicon "$lexicon" --features "$mfcc" \
    ${2:+"--from=$exp/$2$band"} "${acoustic[@]}" "${@:3}"
}

# Train one HMM for each phone, from a flat start.
#   pronlearn train mono --data data/libri_train --lexicon data/dict/lexicon.txt \
#     --features exp/mfcc --out exp/mono
if stage 4; then
  train_model mono '' "${mono[@]}"
fi

# Train phones in context, on the monophones' alignments.
#   pronlearn train tri --data data/libri_train --lexicon data/dict/lexicon.txt \
#     --features exp/mfcc --from exp/mono --out exp/tri
if stage 5; then
  train_model tri mono "${tri[@]}"
fi

# Train them again on spliced and projected features. This is the paper's kind of model.
#   pronlearn train lda_mllt --data data/libri_train --lexicon data/dict/lexicon.txt \
#     --features exp/mfcc --from exp/tri --out exp/lda_mllt
if stage 6; then
  train_model lda_mllt tri "${lda_mllt[@]}"
fi

# Measure which phones that model confuses: the paper's matrix M.
#   pronlearn confusion --model exp/lda_mllt --data data/libri_train --lexicon data/dict/lexicon.txt
model=$exp/lda_mllt$band
if stage 7; then
  step "$band" --reads "$train" "$lexicon" "$model/final.mdl" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi

# Cut names out of the held-out speakers' sentences, as phase 1 to learn from and phase 2 to test on.
#   python local/make_name_task.py --data data/libri_held_out --out data/names \
#     --exclude-speakers data/libri_train --model exp/lda_mllt --g2p exp/g2p
task=$data/names$band
if stage 8; then
  step "$band" --reads "$held_out" "$train" "$corpus/${task_set:-$train_set}" "$exp/g2p" \
    "$model/final.mdl" --writes "$task/names.txt" \
    --run "$python" "$root/local/make_name_task.py" --data "$held_out" --out "$task" \
    --exclude-speakers "$train" --model "$model" --g2p "$exp/g2p" "--nj=$nj" ${band:+--telephone}
fi

# on_task OUT COMMAND [ARGUMENT ...]
on_task() {
  step "$band" --reads "$task" "$model" "$in_force/learning.json" --writes "$1" \
    --run "$pronlearn" "${@:2}" --grammar "$task/names.txt" --lexicon "$task/lexicon.txt" \
    --model "$model" "${learning[@]}"
}

# Count the errors before any learning.
#   pronlearn recognize --grammar data/names/names.txt --lexicon data/names/lexicon.txt \
#     --model exp/lda_mllt --data data/names/phase2 --out exp/baseline
if stage 9; then
  out=$exp/baseline$band
  on_task "$out/metrics.json" recognize --data "$task/phase2" --out "$out"
fi

# Learn a lexicon with the GMM, and count the errors again.
#   pronlearn learn --grammar data/names/names.txt --lexicon data/names/lexicon.txt \
#     --model exp/lda_mllt --data data/names/phase1 --test data/names/phase2 --out exp/learn
if stage 10; then
  out=$exp/learn$band
  on_task "$out/lexicon.txt" learn --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

# Repeat that for growing grammars, which gives the paper's tables and figure.
#   pronlearn tables --grammar data/names/names.txt --lexicon data/names/lexicon.txt \
#     --model exp/lda_mllt --data data/names/phase1 --test data/names/phase2 --out exp/tables
if stage 11; then
  out=$exp/tables$band
  on_task "$out" tables --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

# Train a speaker-adapted GMM, and count its errors for comparison.
#   pronlearn train sat --data data/libri_train --lexicon data/dict/lexicon.txt \
#     --features exp/mfcc --from exp/lda_mllt --out exp/sat
#   pronlearn recognize --grammar data/names/names.txt --lexicon data/names/lexicon.txt \
#     --model exp/sat --data data/names/phase2 --out exp/sat_baseline
if stage 12; then
  train_model sat lda_mllt "${sat[@]}"
  out=$exp/sat_baseline$band
  log=${log}_baseline model=$exp/sat$band on_task "$out/metrics.json" recognize --data "$task/phase2" --out "$out"
fi

# Find each phone's place in all the training speech. The networks learn from these alignments.
#   python local/prepare_dict.py --data data/libri_train --g2p exp/g2p --out data/dict/all_words.txt
#   pronlearn train align --data data/libri_train --lexicon data/dict/all_words.txt \
#     --from exp/lda_mllt --out exp/ali
all_words=$data/dict/all_words.txt ali=$exp/ali$band
if stage 13; then
  step _lexicon --reads "${speech[@]}" "$exp/g2p" --writes "$all_words" \
    --run "$python" "$root/local/prepare_dict.py" "${sentences[@]}" --g2p "$exp/g2p" --out "$all_words"
  step "$band" --reads "${speech[@]}" "$all_words" "$model/final.mdl" \
    --writes "$ali/alignments.json" --run "$pronlearn" train align "${sentences[@]}" \
    --lexicon "$all_words" --from "$model" --out "$ali" "${spread[@]}"
fi

# Train the neural network, which needs the extra `train`, and measure its confusions.
#   pronlearn train nnet --from exp/ali --out exp/nnet
#   pronlearn confusion --model exp/nnet --data data/libri_train --lexicon data/dict/lexicon.txt
gmm=$model model=$exp/nnet$band
if stage 14; then
  "$root/recipe/install.sh" train
  step "$band" --reads "$ali/alignments.json" "$in_force/nnet.json" --writes "$model/network.npz" \
    --run "$pronlearn" train nnet --from "$ali" --out "$model" "${nnet[@]}"
  step "_confusion$band" --reads "$train" "$lexicon" "$model/network.npz" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi

# Learn a lexicon with that network.
#   pronlearn learn --grammar data/names/names.txt --lexicon data/names/lexicon.txt \
#     --model exp/nnet --data data/names/phase1 --test data/names/phase2 --out exp/nnet_learn
if stage 15; then
  out=$exp/nnet_learn$band
  on_task "$out/lexicon.txt" learn --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

# Give half of some words a wrong entry, and see how many each method mends.
#   python local/make_wrong_entries_task.py --data data/libri_held_out --out data/wrong_entries \
#     --model exp/lda_mllt --g2p exp/g2p
#   pronlearn compare --grammar data/wrong_entries/names.txt --lexicon data/wrong_entries/lexicon.txt \
#     --model exp/nnet --data data/wrong_entries/phase1 --test data/wrong_entries/phase2 --out exp/truth
task=$data/wrong_entries$band
if stage 16; then
  step "_task$band" --reads "$held_out" "$corpus/${task_set:-$train_set}" "$exp/g2p" "$gmm/final.mdl" \
    --writes "$task/names.txt" --run "$python" "$root/local/make_wrong_entries_task.py" \
    --data "$held_out" --out "$task" --model "$gmm" --g2p "$exp/g2p" "--nj=$nj" ${band:+--telephone}
  out=$exp/truth$band
  on_task "$out/metrics.json" compare --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

# Store what wav2vec2 makes of cuts of the training speech. This needs the extra `pretrained`.
#   pronlearn train encode --encoder wav2vec2 --from exp/ali --out exp/encodings \
#     encode.examples=20000 encode.layers=[4,7,9,10] encode.common=3 encode.damping=0.7
encodings=$exp/encodings$band
if stage 17; then
  for_wav2vec2=(encode.examples=20000 'encode.layers=[4,7,9,10]' encode.common=3 encode.damping=0.7)
  "$root/recipe/install.sh" pretrained
  step "$band" --reads "$ali/alignments.json" "$in_force/encode.json" --writes "$encodings/encodings.json" \
    --run "$pronlearn" train encode --encoder wav2vec2 --from "$ali" --out "$encodings" "${spread[@]}" \
    "${for_wav2vec2[@]}" "${encode[@]}"
fi

# Train a head that turns those into phone scores, and measure its confusions.
#   pronlearn train head --from exp/encodings --out exp/wav2vec2 head.rounds=10
#   pronlearn confusion --model exp/wav2vec2 --data data/libri_train --lexicon data/dict/lexicon.txt
model=$exp/wav2vec2$band
if stage 18; then
  "$root/recipe/install.sh" pretrained
  step "$band" --reads "$encodings/encodings.json" "$in_force/head.json" --writes "$model/head.npz" \
    --run "$pronlearn" train head --from "$encodings" --out "$model" head.rounds=10 "${head[@]}"
  step "_confusion$band" --reads "$train" "$lexicon" "$model/head.npz" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi

# The same for Whisper, which needs the extra `whisper`, and `train` for the head.
#   pronlearn train encode --encoder whisper --from exp/ali --out exp/whisper_encodings
encodings=$exp/whisper_encodings$band
if stage 19; then
  "$root/recipe/install.sh" whisper
  step "$band" --reads "$ali/alignments.json" "$in_force/encode.json" --writes "$encodings/encodings.json" \
    --run "$pronlearn" train encode --encoder whisper --from "$ali" --out "$encodings" "${spread[@]}" "${encode[@]}"
fi

# Train its head, and measure what that confuses and mishears.
#   pronlearn train head --from exp/whisper_encodings --out exp/whisper
#   pronlearn confusion --model exp/whisper --data data/libri_train --lexicon data/dict/lexicon.txt
#   python local/count_mishearings.py --model exp/whisper --data data/libri_train
model=$exp/whisper$band
if stage 20; then
  "$root/recipe/install.sh" whisper
  "$root/recipe/install.sh" train
  step "$band" --reads "$encodings/encodings.json" "$in_force/head.json" --writes "$model/head.npz" \
    --run "$pronlearn" train head --from "$encodings" --out "$model" "${head[@]}"
  step "_confusion$band" --reads "$train" "$lexicon" "$model/head.npz" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
  step "_mishearing$band" --reads "${speech[@]}" "$model/head.npz" --writes "$model/mishearing.npz" \
    --run "$python" "$root/local/count_mishearings.py" --model "$model" --data "${speech[@]}" "--nj=$nj"
fi
