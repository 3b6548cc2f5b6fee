"""What `search` says of a whole corpus."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

from melograph.analysis.search.tallies import Occurrence, counts, evaluation
from melograph.commands.search.work import COLUMNS, Query
from melograph.render.tables import write_records
from melograph.running.outputs import Outputs

Record = dict[str, Any]


def corpus_tables(
    results: Sequence[Record],
    query: Query,
    groups: dict[str, str] | None,
    truth: Sequence[Occurrence] | None,
    outputs: Outputs | None,
) -> Record:
    """The document's additions. `groups` is each input's value in the column to group by."""
    rows = [
        {"input": result["input"], "tune": result.get("tune"), **match}
        for result in results
        for match in result["matches"]
    ]
    found = [Occurrence(*(row[name] for name in ("input", *COLUMNS[:4]))) for row in rows]
    tables = {}
    if groups is not None:
        grouped = [one._replace(place=groups[str(one.place)]) for one in found]
        searched = [groups[result["input"]] for result in results]
        tables["counts"] = counts(grouped, query.names, searched, query.threshold)
    if truth is not None:
        done = {result["input"] for result in results}  # a failed input is no miss
        known = [one for one in truth if one.place in done]
        tables["evaluation"] = evaluation(found, known, query.names, query.threshold)
    if outputs:
        outputs.write(
            "csv", ".csv", partial(write_records, header=["input", "tune", *COLUMNS], records=rows)
        )
        for name, table in tables.items():
            header = list(table[0]) if table else []
            outputs.write(
                name, f".{name}.csv", partial(write_records, header=header, records=table)
            )
    return {"threshold": query.threshold, **tables, "files": outputs.files if outputs else {}}
