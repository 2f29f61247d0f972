# Settings of `pronlearn train` and `pronlearn confusion`. docs/models.md explains the steps.

telephone: false  # pass the audio through 8 kHz mu-law first
own_phones: false # the step mono takes its phone set from the lexicon, not the ARPAbet
channel: null # the one to take, from 0, in recordings that have several; null mixes them
nj: 0  # local processes; 0 for one a core
dask: null  # a Dask scheduler's address

mono:
  recordings: 500  # the shortest ones, which a flat start aligns best
  gaussians: 1000
  iterations: 30

tri:
  leaves: 1600
  gaussians: 10000
  iterations: 25

lda_mllt:
  leaves: 2000
  gaussians: 15000
  iterations: 35

sat:
  leaves: 2000
  gaussians: 15000
  iterations: 35

nnet:
  width: 192 # units of a hidden layer
  blocks: 8
  rounds: 100 # each ends with a checkpoint
  examples: 5120 # a round; about 1.1 h of speech
  learning_rate: 0.012
  weight_decay: 0.02
  cross_entropy: 0.3 # its share of the objective; lattice-free MMI has the rest
  seed: 0

encode: # sized for Whisper; docs/models.md has the values for wav2vec2
  examples: 92000 # cuts of one to five words; 23 h of speech, and 11 GB
  layers: [3, 4, 5, 6] # of whisper-base's 6
  common: 30 # a word heard more often than this is drawn less often than it occurs,
  damping: 0.4 # by this power of its count
  seed: 0

head: # the keys are nnet's
  width: 192
  blocks: 3
  rounds: 40
  examples: 5120
  learning_rate: 0.008
  weight_decay: 0.05
  cross_entropy: 0.3
  seed: 0
