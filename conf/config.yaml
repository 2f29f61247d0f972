# Settings of learn, recognize, compare and tables. Override any as key=value.
# Scores and costs are on one scale for every model, a GMM's log-likelihood, unless they say otherwise.
defaults:
  - files
  - _self_

# bayes: add what people probably really say. paper: Ge et al. 2016. margin: fit one recogniser,
# at the price of readable entries. pmm, greedy, spelling: for comparison. See docs/method.md.
method: bayes

bayes:
  min_probability: 0.5 # lower adds more variants: fewer errors, but fewer of them true
  # At least this, if only unconfirmed calls say it: for CMUdict's words, and for all of kept calls.
  min_probability_of_calls: 0.9
  spelling: 0.3 # of wrong entries, the share first expected to be another reading of the spelling
  max_harm: 1.0 # errors a variant may be expected to cause if each other name is said once
  verify: true # decode the training set again, and withhold variants that break more than they fix
  min_doubt: 0.1 # --second-opinion whisper hears only words at least this doubtful; 0 for all

# method=paper, in the paper's symbols. Distances are on the confusion matrix's scale.
r0: 3.0 # search radius around each phone
M_max: 6 # longer words get a smaller radius
K1: 3 # learned pronunciations a name
K2: 5 # learned pronunciations a word; the other methods obey it too
void_cost: 2.9 # distance to the void phone: deletions are candidates if it is below the radius
indel_cost: 4.0 # insertion or deletion, in the distance between names
determination: hierarchical # or one_pass
order: descending # of hierarchical determination; or natural, ascending
replace: false # drop a word's baseline once it has learned pronunciations

# Write stress digits even if the model has none, for a recogniser that needs them.
keep_stress: false

# Candidates of the margin, pmm and greedy methods.
edits:
  nbest: 8 # paths from each recording
  pool: 16 # of those, kept for each word
  max_cost: 30.0 # a costlier path needs two recordings that propose it
  consensus: 18 # more for each word, from the single edits that help its recordings most
  habits: 3.0 # recordings' worth of weight for edits that help in other words
  spelling_seeds: 2 # spelling-to-sound guesses to search around, beside the baseline
  seed_cost: 3.0
  substitution: 2.0
  confusion_scale: 1.0 # a substitution also costs this times the acoustic confusion matrix
  insertion: 8.0
  deletion: 6.0

margin:
  importance: 1.0 # of the margin, against a word's own likelihood
  target: 20.0 # the lead over competing names that a recording should have
  softness: 10.0
  min_gain: 11.0 # what a variant must earn
  edit_penalty: 1.0 # share of its edit cost that a variant must earn as well
  protection: 100.0 # price of one expected error on another name; 0 also allows new homophones
  focus: true # spend variants on the words whose names have close rivals
  weights: true # estimate pronunciation weights
  verify: true # decode the training set again, and drop variants that break more than they fix

pmm:
  threshold: 0.01 # least weight kept, relative to the word's best
  weight_power: 0.0 # 1 writes its weights as estimated; cross-validation favours ignoring them

greedy:
  alpha: 0.002 # Kaldi's names: the likelihood loss a recording that a variant must prevent ...
  beta: 5.0 # ... and the recordings by which that loss is smoothed

# Folds of the cross-validation that learn runs without --test. 0 skips it.
folds: 5

search:
  decoder: compiled # or kaldi: FasterDecoder on an HCLG
  beam: 300.0 # Kaldi's beam times 10
  max_active: 3000 # states a frame; 0 for no limit
  learning_beam: 150.0 # for grammars of one name, and for scoring candidates

# Recognise with every likely pronunciation, by its weight, and not only with the entries.
alternatives:
  allowed: true # for words guessed from their spelling, and for recorded words
  own_entries: false # also for the unrecorded words of your --lexicon

# What callers say around a name. Words that are not listed pass too, but need a clearer name.
extra_words:
  allowed: true
  before: [uh, um, er, hi, hello, "yes", yeah, okay, please, call, get me, connect me to,
           transfer me to, put me through to, can I, could I, may I, I'd like to, I want to,
           I need to, speak to, speak with, talk to, have, I'm looking for, I need, it's,
           the]
  after: [please, thanks, thank you, uh, um]
  # A name after one of these is never sure enough to be dialled without a question.
  not_asking: [this is, it's, it is, my name is, I'm, I am, "not", I don't want]

nbest: 5 # names a recording in nbest.tsv
min_confidence: 0.5 # below it the answer is <no-match>
yes_no_confidence: 0.3 # the same for expect="yes_no", where other words are far less likely
second_opinion_below: 0.8 # --second-opinion whisper hears only calls with a lower confidence
sure_confidence: 0.9 # below it, a dialplan is told to confirm the answer

# Other ways to ask for a person: how often each is used, for one use of the whole name.
other_ways:
  allowed: true
  nickname: 0.1 # Bill Harris
  surname_first: 0.02 # Harris William
  first_name: 0.02 # William
  surname: 0.05 # Harris
  with_department: 0.05 # William Harris in Finance
  department: 0.01 # Finance

# Live calls, in seconds.
stream:
  pause: 0.4 # ends the call's turn, if what was said is complete
  long_pause: 1.3 # ends it after a first name, or "can I speak to"
  silence: 6.0 # before anything is said
  longest: 8.0 # of speech

# serve --keep-calls deletes the oldest calls beyond either limit.
kept_calls:
  days: 35.0
  megabytes: 500.0

# pronlearn correct. An edit is made if it is at least this likely to be right.
correction:
  min_probability: 0.5
  min_probability_without_audio: 0.5
  near_miss: 0.1 # from here up, the others are listed

report:
  clips: 400 # recordings embedded in report.html; 0 leaves all audio out

# The nested grammars of `pronlearn tables`. The whole grammar is always added.
sizes: [1000, 3000, 5000, 7000, 9000, 11000, 13000]

nj: 0 # local processes; 0 for one a core
dask: null # a Dask scheduler's address, such as tcp://127.0.0.1:8786
cache_dir: null # null for cache/ in the output directory
