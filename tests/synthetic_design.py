"""Full names in espeak-ng's voices. tests/released was recorded on this, so it must not change."""

from pronlearn.research.corpora.script import Campaign, Design

_CLEAN = {"snr_db": (30.0, 40.0), "packet_loss": (0.0, 0.0)}

# The voices are espeak-ng's variants. Few given names, so that the surname has to be heard.
ESPEAK_NAMES = Design(
    names=300,
    phases=(
        Campaign(1200, 24, ("m1", "m3", "m5", "f1", "f3", "klatt"), (0.85, 1.0), **_CLEAN),
        Campaign(800, 16, ("m2", "m4", "f2", "f4"), (0.85, 1.0), **_CLEAN),
    ),
    uncued_share=0.5,
    given_pool=30,
)
