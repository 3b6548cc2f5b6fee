"""Melograph: recordings as scores that keep the performed pitch line.

The names in `__all__` are the public API. The subpackages are private.
"""

from melograph._api.adapting import adapt_harmony, adapt_rhythm, adapt_tempo, rumba
from melograph._api.analyses import mine, search, sets, styles, tonic
from melograph._api.loading import Corpus, demo, load, load_corpus, transcribe
from melograph._api.viewing import report
from melograph.model import folders as _folders
from melograph.model import privacy as _privacy
from melograph.model.cover import Cover, CoverNote
from melograph.model.errors import InputError, MelographError, OptionError
from melograph.model.match import AlignedNote, Match
from melograph.model.motif import Motif, Occurrence
from melograph.model.performance import Contour, Notes
from melograph.model.style import RecordingStyle, StyleCluster, StyleMap, Vibrato
from melograph.model.tonic import Tonic
from melograph.model.transcription import Transcription
from melograph.model.tune_set import Tune, TunePart, TuneSet

# Here, since every process passes this way before it loads ONNX Runtime, Numba or Matplotlib.
_privacy.refuse_telemetry()
_folders.house_libraries()

__version__ = "0.1.0"
__all__ = [
    "AlignedNote",
    "Contour",
    "Corpus",
    "Cover",
    "CoverNote",
    "InputError",
    "Match",
    "MelographError",
    "Motif",
    "Notes",
    "Occurrence",
    "OptionError",
    "RecordingStyle",
    "StyleCluster",
    "StyleMap",
    "Tonic",
    "Transcription",
    "Tune",
    "TunePart",
    "TuneSet",
    "Vibrato",
    "adapt_harmony",
    "adapt_rhythm",
    "adapt_tempo",
    "demo",
    "load",
    "load_corpus",
    "mine",
    "report",
    "rumba",
    "search",
    "sets",
    "styles",
    "tonic",
    "transcribe",
]
