"""The phones that one word's audio suggests, with no entry to start from.

A beam search that grows every hypothesis by one phone at a time. Each holds a score for every
frame boundary, as in sweeps.py, so hypotheses that have come unequally far can be compared.
"""

import numpy as np

from pronlearn.acoustic.interface import NAT
from pronlearn.acoustic.phone_set import BEGIN, INSIDE
from pronlearn.base.compiled import kernel
from pronlearn.decoding.sweeps import FORWARDS, NEVER, Sweep, cross

_BEAM = 3 * NAT  # the search ends once every hypothesis promises this much less than a found word


@kernel()
def free_decode(
    sweep: Sweep,
    before: np.ndarray,
    after: np.ndarray,
    outlook: np.ndarray,
    ids: np.ndarray,
    trigram: np.ndarray,
    width: int,
    longest: int,
) -> tuple[np.ndarray, np.ndarray]:
    """Words as `edits.encoded` has them, `width` of each length, and their scores.

    `before` and `after` score starting and ending the word at each boundary, and `outlook`
    estimates going on from there with more phones. `ids` is [phone, place in the word]. The last
    index of `trigram` is the word's edge.
    """
    edge, silence, boundaries = len(ids), np.int64(sweep.hmms.silence), len(before)
    words = np.full((longest * width, longest), -1, np.int32)
    word_scores = np.full(longest * width, -np.inf)

    # A hypothesis has not yet crossed its last phone, which depends on the phone that follows.
    pending = np.empty((width, boundaries), np.float32)
    priors, alive = np.zeros(width), 1
    ready = np.empty((width * edge, boundaries), np.float32)
    crossed = np.empty(boundaries, np.float32)
    best_score = -np.inf
    for length in range(longest):
        grown_priors, promise = np.empty(alive * edge), np.empty(alive * edge)
        as_words = np.empty(alive * edge)
        for parent in range(alive):
            phones = words[(length - 1) * width + parent]
            last = phones[length - 1] if length else edge
            earlier = phones[length - 2] if length > 1 else edge
            last_id = _id_at(ids, phones, length - 1, silence)
            earlier_id = _id_at(ids, phones, length - 2, silence)
            for phone in range(edge):
                child = parent * edge + phone
                phone_id = np.int64(ids[phone, INSIDE if length else BEGIN])
                for t in range(boundaries):
                    ready[child, t], crossed[t] = NEVER if length else before[t], NEVER
                if length:
                    source = pending[parent]
                    cross(sweep, earlier_id, last_id, phone_id, FORWARDS, source, ready[child])
                cross(sweep, last_id, phone_id, silence, FORWARDS, ready[child], crossed)
                grown_priors[child] = prior = priors[parent] + trigram[earlier, last, phone]
                promise[child] = prior + _best_sum(crossed, outlook)
                as_words[child] = prior + trigram[last, phone, edge] + _best_sum(crossed, after)

        if promise.max() < best_score - _BEAM:
            break
        alive = min(width, len(promise))
        for rank in range(alive):
            child, row = int(promise.argmax()), length * width + rank
            promise[child] = -np.inf
            parent, phone = divmod(child, edge)
            for k in range(length):
                words[row, k] = words[(length - 1) * width + parent, k]
            for t in range(boundaries):
                pending[rank, t] = ready[child, t]
            words[row, length], word_scores[row] = phone, as_words[child]
            priors[rank] = grown_priors[child]
            best_score = max(best_score, as_words[child])
    return words, word_scores


@kernel()
def _id_at(ids: np.ndarray, phones: np.ndarray, at: int, silence: int) -> np.int64:
    return np.int64(silence if at < 0 else ids[phones[at], INSIDE if at else BEGIN])


@kernel(fastmath=True)
def _best_sum(first: np.ndarray, second: np.ndarray) -> np.float32:
    best = NEVER
    for t in range(len(first)):
        best = max(best, first[t] + second[t])
    return best
