#!/usr/bin/env bash
# The recipe: from LibriSpeech to an HMM-GMM and the paper's tables on it, then to a neural network
# and a lexicon learned with that. With no corpus it runs the demo. See --help and docs/recipe.md.
set -euo pipefail

# shellcheck source=recipe/options.sh
source "$(dirname "${BASH_SOURCE[0]}")/options.sh"
# shellcheck source=recipe/steps.sh
source "$root/recipe/steps.sh"

if [[ -z $corpus ]]; then
  exec "$pronlearn" demo --out "$exp/demo" "${settings[@]}"
fi

if stage 0; then
  if [[ $download == true ]]; then
    for subset in "$train_set" ${task_set:+"$task_set"}; do
      step "_$subset" --writes "$corpus/$subset" --run "$python" "$root/local/prepare_librispeech.py" \
        download "$subset" --out "$corpus" ${mirror:+"--mirror=$mirror"}
    done
  fi
  echo "Using $corpus"
fi

train=$data/libri_train held_out=$data/libri_held_out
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

lexicon=$data/dict/lexicon.txt
if stage 2; then
  step _g2p --writes "$exp/g2p" --run "$python" "$root/local/train_g2p.py" --out "$exp/g2p"
  step _lexicon --reads "$train/text" "$exp/g2p" --writes "$lexicon" \
    --run "$python" "$root/local/prepare_dict.py" --data "$train" --g2p "$exp/g2p" --out "$lexicon"
fi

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

# Before bash 4.4, an empty array counts as unset: hence ${array+...}.
if stage 4; then
  train_model mono '' ${mono+"${mono[@]}"}
fi

if stage 5; then
  train_model tri mono ${tri+"${tri[@]}"}
fi

if stage 6; then
  train_model lda_mllt tri ${lda_mllt+"${lda_mllt[@]}"}
fi

model=$exp/lda_mllt$band
if stage 7; then
  step "$band" --reads "$train" "$lexicon" "$model/final.mdl" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi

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

if stage 9; then
  out=$exp/baseline$band
  on_task "$out/metrics.json" recognize --data "$task/phase2" --out "$out"
fi

if stage 10; then
  out=$exp/learn$band
  on_task "$out/lexicon.txt" learn --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

if stage 11; then
  out=$exp/tables$band
  on_task "$out" tables --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

if stage 12; then
  train_model sat lda_mllt ${sat+"${sat[@]}"}
  out=$exp/sat_baseline$band
  log=${log}_baseline model=$exp/sat$band on_task "$out/metrics.json" recognize --data "$task/phase2" --out "$out"
fi

sentences=(--data "$train")
for each in ${more_data+"${more_data[@]}"}; do
  sentences+=(--data "$each")
done
all_words=$data/dict/all_words.txt ali=$exp/ali$band
if stage 13; then
  step _lexicon --reads "$train/text" "$exp/g2p" ${more_data+"${more_data[@]}"} --writes "$all_words" \
    --run "$python" "$root/local/prepare_dict.py" "${sentences[@]}" --g2p "$exp/g2p" --out "$all_words"
  step "$band" --reads "$train" "$all_words" "$model/final.mdl" ${more_data+"${more_data[@]}"} \
    --writes "$ali/alignments.json" --run "$pronlearn" train align "${sentences[@]}" \
    --lexicon "$all_words" --from "$model" --out "$ali" "${spread[@]}"
fi

gmm=$model model=$exp/nnet$band
if stage 14; then
  "$root/recipe/install.sh" train
  step "$band" --reads "$ali/alignments.json" "$in_force/nnet.json" --writes "$model/network.npz" \
    --run "$pronlearn" train nnet --from "$ali" --out "$model" "nj=$nj" ${nnet+"${nnet[@]}"}
  step "_confusion$band" --reads "$train" "$lexicon" "$model/network.npz" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi

if stage 15; then
  out=$exp/nnet_learn$band
  on_task "$out/lexicon.txt" learn --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

task=$data/wrong_entries$band
if stage 16; then
  step "_task$band" --reads "$held_out" "$corpus/${task_set:-$train_set}" "$exp/g2p" "$gmm/final.mdl" \
    --writes "$task/names.txt" --run "$python" "$root/local/make_wrong_entries_task.py" \
    --data "$held_out" --out "$task" --model "$gmm" --g2p "$exp/g2p" "--nj=$nj" ${band:+--telephone}
  out=$exp/truth$band
  on_task "$out/metrics.json" compare --data "$task/phase1" --test "$task/phase2" --out "$out"
fi

encodings=$exp/encodings$band
if stage 17; then
  "$root/recipe/install.sh" pretrained
  step "$band" --reads "$ali/alignments.json" "$in_force/encode.json" --writes "$encodings/encodings.json" \
    --run "$pronlearn" train encode --from "$ali" --out "$encodings" "${spread[@]}" ${encode+"${encode[@]}"}
fi

model=$exp/wav2vec2$band
if stage 18; then
  "$root/recipe/install.sh" pretrained
  step "$band" --reads "$encodings/encodings.json" "$in_force/head.json" --writes "$model/head.npz" \
    --run "$pronlearn" train head --from "$encodings" --out "$model" "nj=$nj" ${head+"${head[@]}"}
  step "_confusion$band" --reads "$train" "$lexicon" "$model/head.npz" --writes "$model/confusion.txt" \
    --run "$pronlearn" confusion --model "$model" --lexicon "$lexicon" "${acoustic[@]}"
fi
