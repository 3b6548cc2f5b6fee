"""Each analysis made ready for a run. Options are checked here, before any work is done."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from melograph.loading.inputs import groups_by
from melograph.model.match import THRESHOLD
from melograph.model.settings import check_range
from melograph.model.tonic import RANGE_HZ
from melograph.running.runs import Analysis, Record, Run

Formats = str | Iterable[str]


def _paths(*given: str | Path | None) -> tuple[Path, ...]:
    return tuple(Path(one) for one in given if one)


def transcribing(run: Run, to: Formats, contour: bool = False, **options: Any) -> Analysis:
    """`contour` has that file written whatever the formats."""
    from melograph.commands.transcribe.work import transcribe_one
    from melograph.running.export import Export, parse_formats

    export = Export(formats=parse_formats(to), **options)
    work = partial(
        transcribe_one,
        export=export,
        settings=run.settings,
        contour=contour or bool(export.formats),
    )
    return Analysis("transcribe", work, options=options | {"contour": contour})


def finding_tonics(run: Run, to: Formats, tonic_hz: float | None = None) -> Analysis:
    from melograph.commands.tonic.work import tonic_one
    from melograph.running.export import SCORE_FORMATS, parse_formats

    check_range("--tonic", tonic_hz, *RANGE_HZ)
    formats = tuple(one for one in parse_formats(to, (*SCORE_FORMATS, "csv")) if one != "csv")
    return Analysis(
        "tonic",
        partial(tonic_one, given_hz=tonic_hz, formats=formats),
        options={"tonic_hz": tonic_hz},
    )


def searching(
    run: Run,
    pattern: Any,
    to: Formats,
    threshold: float = THRESHOLD,
    most: int | None = None,
    group_by: str | None = None,
    truth: Path | None = None,
) -> Analysis:
    from melograph.commands.search.patterns import load_patterns
    from melograph.commands.search.tables import corpus_tables
    from melograph.commands.search.truth import load_truth
    from melograph.commands.search.work import Query, search_one
    from melograph.readers.spans import span_files

    formats, (patterns, refused) = Query.formats(to), load_patterns(pattern, run.settings)
    query = Query(tuple(patterns), threshold, most, run.settings.method)
    if not patterns:
        run.inputs = []
    groups, annotated = groups_by(group_by, run.inputs) if group_by and run.inputs else None, None
    if truth and run.inputs:
        annotated, warnings = load_truth(truth, run.inputs, query.names)
        for warning in warnings:
            run.tell(f"{truth}: warning: {warning}")

    def conclude(results: list[Record]) -> Record:
        whole = run.whole("matches") if "csv" in formats and results else None
        return corpus_tables(results, query, groups, annotated, whole)

    return Analysis(
        "search",
        partial(search_one, query=query, formats=formats, settings=run.settings),
        conclude,
        _paths(
            *(one.origin for one in patterns if os.path.isfile(one.origin)),
            *(span_files(truth) if truth else ()),
        ),
        {
            "pattern": str(pattern),
            "threshold": threshold,
            "max_matches": most,
            "group_by": group_by,
        },
        tuple({"input": error.path, "error": error.cause} for error in refused),
    )


def mining(
    run: Run,
    to: Formats,
    tonic_hz: float | None = None,
    octaves: bool = False,
    cost: int = 2,
    group_by: str | None = None,
    sargam: bool = False,
) -> Analysis:
    from melograph.analysis.mining.collection import Running
    from melograph.commands.mine import files as motif_files
    from melograph.commands.mine.work import mine_entries, mine_one, mining_method
    from melograph.loading.cache import code_version
    from melograph.model.cores import core_count

    formats, method = (
        motif_files.motif_formats(to),
        mining_method(run.settings, tonic_hz, octaves, cost),
    )
    groups, again = (
        groups_by(group_by, run.inputs) if group_by else None,
        bool(motif_files.ANNOTATED & set(formats)),
    )
    work = partial(
        mine_one,
        method=method,
        given_hz=tonic_hz,
        scratch=run.scratch,
        keep_transcription=again,
        settings=run.settings,
        cache=run.cache and run.cache.absolute(),
    )

    def conclude(results: list[Record]) -> Record:
        entries = [result.pop("entry") for result in results]
        for entry in entries:
            entry.outputs.protected = run.protected
        spread = run.cluster.map if run.cluster else None
        running = Running(run.jobs or core_count(), run.cache, run.progress, spread, code_version())
        mined = mine_entries(entries, method, running, run.scratch)
        motif_files.write_recordings(mined, formats, run.settings, sargam, run.progress)
        for result, entry in zip(results, entries, strict=True):
            result["files"] |= entry.outputs.files
            result["warnings"] = list(dict.fromkeys([*result["warnings"], *entry.outputs.warnings]))
        found: Record = {"motifs": [asdict(motif) for motif in mined.motifs], "stats": mined.stats}
        found["_lines"] = [mined.sketches(motif) for motif in mined.motifs * run.pages]
        return found | motif_files.write_collection(
            mined, formats if entries else (), groups, run.whole("motifs")
        )

    return Analysis(
        "mine",
        work,
        conclude,
        options={"tonic_hz": tonic_hz, "octaves": octaves, "cost": cost, "group_by": group_by},
    )


def labelling_sets(
    run: Run, to: Formats, forms: str | None = None, tunebook: str | None = None, speed: float = 1.0
) -> Analysis:
    from melograph.commands.sets.work import set_export, set_method, sets_one

    export, (method, warnings) = set_export(to, speed), set_method(run.settings, forms, tunebook)
    for warning in warnings:
        run.tell(f"warning: left out of the tunebook: {warning}")
    work = partial(sets_one, method=method, export=export, settings=run.settings)
    return Analysis(
        "sets", work, read=_paths(tunebook), options={"forms": forms, "tunebook": tunebook}
    )


def comparing_styles(
    run: Run,
    to: Formats,
    group_by: Sequence[str] | None = None,
    contours: bool = False,
    **options: Any,
) -> Analysis:
    from melograph.commands.styles.corpus_files import compare_singers, write_comparison
    from melograph.commands.styles.work import style_formats, style_method, styles_one

    formats, (method, saved, settings) = style_formats(to), style_method(run.settings, **options)
    if run.command == "styles":  # beside other analyses, it takes the source that they do
        run.settings = settings
    for column in group_by or ():
        groups_by(column, run.inputs)

    def conclude(results: list[Record]) -> Record:
        singers = [result.pop("singer") for result in results]
        compared = compare_singers(singers, method, group_by or (), saved)
        for result, style in zip(results, compared.result.recordings, strict=True):
            result |= {name: getattr(style, name) for name in ("cluster", "position", "neighbours")}
        return write_comparison(singers, compared, formats, run.whole("styles"), run.settings)

    work = partial(styles_one, method=method, formats=formats, contours=contours)
    read = _paths(options.get("dictionary"), options.get("classifier"))
    return Analysis(
        "styles", work, conclude, read, options | {"group_by": group_by, "contours": contours}
    )


def training_vocal(run: Run) -> Analysis:
    from melograph.commands.styles.work import hearing_all_contours
    from melograph.commands.train_vocal.work import labelled_one, train
    from melograph.running.outputs import Outputs

    run.settings = hearing_all_contours(run.settings)

    def conclude(results: list[Record]) -> Record:
        labelled, outputs = (
            [result.pop("labelled") for result in results],
            Outputs(run.folder / "vocal-classifier", run.protected),
        )
        return train(labelled, run.settings.method == "paper", outputs) if labelled else {}

    return Analysis("train-vocal", partial(labelled_one, settings=run.settings), conclude)


def adapting(
    run: Run,
    to: Formats,
    progression: str | None = None,
    key: str | None = None,
    tempo_bpm: float | None = None,
    whole: bool = False,
    **options: Any,
) -> Analysis:
    """`whole` has the sound and the score written whatever the formats."""
    from melograph.analysis.rumba.plan import rumba_method
    from melograph.commands.rumba.work import arrangement, rumba_one

    method = rumba_method(run.settings.method, progression, key, tempo_bpm)
    arranged = arrangement(to, method, **options)
    more = ("wav", "musicxml", "ly") * whole + ("wav", "svg") * run.pages
    work = partial(
        rumba_one,
        method=method,
        arranged=replace(arranged, formats=(*arranged.formats, *more)),
        settings=run.settings,
    )
    chosen = options | {
        "progression": progression,
        "key": key,
        "tempo_bpm": tempo_bpm,
        "whole": whole,
    }
    return Analysis("rumba", work, read=_paths(options.get("accompaniment")), options=chosen)
