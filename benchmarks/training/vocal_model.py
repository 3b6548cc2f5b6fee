"""Train the judges of vocal contours: python -m benchmarks.training.vocal_model"""

from __future__ import annotations

from benchmarks.training.vocal_data import training_mixes
from melograph.analysis.styles.features import NAMES
from melograph.analysis.styles.forest import fit_forest
from melograph.analysis.styles.vocal import ALL_NAMES, labelled_rows, shipped_path


def main() -> None:
    rows, vocal = labelled_rows(training_mixes())
    print(f"{len(rows)} contours, {vocal.sum()} of them vocal")
    for names in (NAMES, ALL_NAMES):
        forest = fit_forest(rows[:, : len(names)], vocal, names, n_jobs=-1)
        forest.save(shipped_path(paper=names == NAMES))


if __name__ == "__main__":
    main()
