"""Figures quoted from Ge et al. 2016. Its corpus is private, so none of them is reproduced."""

from pronlearn.phonetics.candidates import Candidates

# Table 1: grammar size, unique names (incorrect), instances (incorrect), NER.
DATABASES = {
    "phase 1": (13875, 12419, 5307, 38806, 8083, 20.83),
    "phase 2": (13875, 12662, 3998, 42055, 6043, 14.37),
}

# Tables 3 and 4. The paper gives no distances for them.
PAINE = Candidates((("B", "P"), ("EH", "EY", "IY", "IH"), ("N", "NG")), reach=())

# Table 5.
SIZES = (1000, 3000, 5000, 7000, 9000, 11000, 13000)
PHASE1_BASE = (8.54, 12.39, 14.73, 16.49, 18.19, 19.29, 20.44)
PHASE2_BASE = (5.86, 8.52, 10.39, 11.63, 12.57, 13.35, 14.10)
PHASE2_LEARN = (2.10, 3.47, 4.56, 5.78, 6.39, 7.38, 8.16)
ERR = (64.16, 59.27, 56.11, 50.30, 49.16, 44.72, 42.13)

# Section 6.1: mean candidates a word, without and with radius reduction.
MEAN_CANDIDATES = (20204, 11941)
