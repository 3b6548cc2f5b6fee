"""One piece of work done for many inputs. A bad input fails alone."""

from __future__ import annotations

import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass, field, replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from melograph.corpus.inputs import Input, input_ids
from melograph.corpus.loader import load_each
from melograph.corpus.outputs import FileId, Outputs, file_ids
from melograph.model.cores import core_count
from melograph.model.errors import InputError, MelographError, UnrelatedFileError
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription

Work = Callable[[Input, Transcription, Outputs], dict[str, Any]]


@dataclass
class Outcome:
    """What became of one input. A file of several tunes has a result or a failure for each."""

    input: Input
    results: list[dict[str, Any]] = field(default_factory=list)
    failures: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fail(self, cause: str, tune: int | None = None) -> None:
        self.failures.append(
            {"input": self.input.given, "error": cause} | ({} if tune is None else {"tune": tune})
        )


@dataclass(frozen=True)
class Batch:
    settings: Settings
    folder: Path = Path()
    cache: Path | None = None
    jobs: int | None = None
    protected: frozenset[FileId] = frozenset()

    def run(self, inputs: list[Input], work: Work) -> Iterator[Outcome]:
        """Outcomes in the order of the inputs. `work` is sent to workers, so it is no closure."""
        others = (self.settings.pitch_track, self.settings.corrections)
        read = file_ids(others) | input_ids(inputs)
        batch = replace(self, protected=self.protected | read)
        cores = core_count()
        # Starting a worker takes seconds, which a few inputs do not repay.
        jobs = min(self.jobs or min(cores, len(inputs) // 4), len(inputs))
        if jobs <= 1:
            yield from (batch._one(one, work) for one in inputs)
        else:
            yield from batch._in_workers(inputs, work, jobs, max(cores // jobs, 1))

    def _in_workers(
        self, inputs: list[Input], work: Work, jobs: int, threads: int
    ) -> Iterator[Outcome]:
        done, suspect = 0, False
        while done < len(inputs):
            # After a worker has died, the next input runs alone to show whether it was the cause.
            pool = ProcessPoolExecutor(
                1 if suspect else jobs, get_context("spawn"), _start_worker, (threads,)
            )
            try:
                for future in [
                    pool.submit(self._one, one, work)
                    for one in inputs[done : done + 1 if suspect else None]
                ]:
                    yield future.result()
                    done += 1
                suspect = False
            except BrokenProcessPool:
                if suspect:
                    outcome = Outcome(inputs[done])
                    outcome.fail("the worker died on it, perhaps for lack of memory. Try it alone.")
                    yield outcome
                    done += 1
                suspect = not suspect
            except BaseException:
                for (
                    process
                ) in pool._processes.values():  # else Ctrl-C waits for every running input
                    process.terminate()
                raise
            finally:
                pool.shutdown(cancel_futures=True)

    def _one(self, one: Input, work: Work) -> Outcome:
        outcome = Outcome(one)
        if one.error:
            outcome.fail(one.error)
            return outcome
        try:
            for label, tune, load in load_each(one.path, self.settings, self.cache):
                outputs = Outputs(self.folder / f"{one.stem}{label}", self.protected)
                try:
                    transcription = load()
                    found = work(one, transcription, outputs)
                except UnrelatedFileError:
                    raise
                except Exception as error:
                    outcome.fail(f"tune {tune}: " * bool(label) + _cause(error, one), tune)
                    continue
                warnings = [*transcription.warnings, *outputs.warnings]
                outcome.warnings += [
                    f"tune {tune}: " * bool(label) + warning for warning in warnings
                ]
                numbered = {} if transcription.tune is None else {"tune": transcription.tune}
                outcome.results.append(
                    {
                        "input": one.given,
                        **numbered,
                        **found,
                        "files": outputs.files,
                        "warnings": warnings,
                    }
                )
        except Exception as error:
            if one.walked and isinstance(error, UnrelatedFileError):
                outcome.warnings.append(f"passed over: {error.cause}")
            else:
                outcome.fail(_cause(error, one))
        return outcome


def _start_worker(threads: int) -> None:
    from threadpoolctl import threadpool_limits

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for name in ("MELOGRAPH_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = str(threads)
    threadpool_limits(threads)


def _cause(error: Exception, one: Input) -> str:
    if isinstance(error, InputError) and Path(error.path) == one.path:
        return error.cause
    if isinstance(error, MelographError):
        return str(error)
    if isinstance(error, OSError):
        return f"{error.strerror or error}."
    if os.environ.get("MELOGRAPH_DEBUG"):
        raise error
    return " ".join(
        f"Melograph has a fault here ({error!r}). Please report it; "
        "MELOGRAPH_DEBUG=1 shows where.".split()
    )


def keep_transcription(
    one: Input, transcription: Transcription, outputs: Outputs
) -> dict[str, Any]:
    return {"transcription": transcription}
