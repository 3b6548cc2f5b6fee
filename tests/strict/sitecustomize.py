"""In CI, a deprecation that our own calls raise is an error. Python imports this as it starts."""

import warnings

OURS = r"(melograph|benchmarks|tests)\b"
FILTERS = [
    ("", DeprecationWarning),
    ("", PendingDeprecationWarning),
    ("", FutureWarning),
    (".*deprecat", Warning),  # music21 and NumPy have classes of their own
]
if __name__ == "sitecustomize":  # and not when the tests only import the list
    for message, category in FILTERS:
        warnings.filterwarnings("error", message, category, OURS)
