"""`melograph.train_vocal`"""

from __future__ import annotations

from typing import Unpack

from melograph.commands.options import Options
from melograph.commands.signatures import public
from melograph.commands.train_vocal.request import TrainVocalRequest
from melograph.model.errors import OptionError
from melograph.model.found.style import VocalJudge
from melograph.model.options import AnyPath


@public(TrainVocalRequest, Options)
def train_vocal(
    *inputs: AnyPath, output: AnyPath = "melograph-out", **options: Unpack[Options]
) -> VocalJudge:
    """Train a judge of vocal contours for `styles` on your own annotations (Panteli et al. 2017).

    Args:
        inputs: Recordings, folders and corpus tables. Each recording has its voice's pitch track
            beside it as NAME.f0.csv, or in the table's f0 column. A bad one only warns.
        output: The folder to write the classifier to.

    Raises:
        InputError: if no input can be used.
        MelographError: if there are too few contours of either kind.

    >>> judge = train_vocal("annotated", output="models")
    >>> judge.classifier.endswith("vocal-classifier.npz"), judge.accuracy > 0.8
    (True, True)
    """
    from melograph.commands.calling import call
    from melograph.commands.train_vocal.work import TrainVocal

    done = call(TrainVocal, TrainVocalRequest, inputs, {"output": output, **options})
    if judge := done.whole.judge:
        return judge
    raise OptionError("training needs an input.")
