"""A deprecation that our own calls raise is an error. Python imports this as it starts."""

import warnings

OURS = r"(melograph|benchmarks|tests)\b"
FILTERS = [
    ("", DeprecationWarning),
    ("", PendingDeprecationWarning),
    ("", FutureWarning),
    (".*deprecat", Warning),  # music21 and NumPy have classes of their own
]
for message, category in FILTERS:
    warnings.filterwarnings("error", message, category, OURS)
