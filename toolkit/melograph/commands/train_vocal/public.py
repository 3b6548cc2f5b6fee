"""`melograph.train_vocal`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.options import AnyPath, Options, cache_of
from melograph.commands.train_vocal.request import TrainVocalRequest
from melograph.model.errors import OptionError
from melograph.model.found.style import VocalJudge


def train_vocal(
    *inputs: AnyPath,
    output: AnyPath = "melograph-out",
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> VocalJudge:
    """Train a judge of vocal contours for `styles` on your own annotations (Panteli et al. 2017).

    Args:
        inputs: recordings, folders and corpus tables. Each recording has its voice's pitch track
            beside it as NAME.f0.csv, or in the table's f0 column. A bad one only warns.
        output: the folder to write the classifier to.
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler` and `progress`, as
            for `report`.

    Raises:
        InputError: if no input can be used.
        MelographError: if there are too few contours of either kind.

    >>> judge = train_vocal("annotated", output="models")
    >>> judge.classifier.endswith("vocal-classifier.npz"), judge.accuracy > 0.8
    (True, True)
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of
    from melograph.commands.train_vocal.work import TrainVocal

    request = TrainVocalRequest()
    run = run_of(request.command, inputs, output, cache, options)
    if judge := call(TrainVocal, request, run, options.get("progress", False)).whole.judge:
        return judge
    raise OptionError("training needs an input.")
