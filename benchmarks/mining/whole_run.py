"""The whole of `mine` on 23 hours of pitch tracks: python -m benchmarks.mining.whole_run"""

from __future__ import annotations

from benchmarks import data
from benchmarks.running import measured_run
from benchmarks.tables import print_table

if __name__ == "__main__":
    rows, folder = {}, data.files("carnatic/23-hours")[0]
    for method in ("paper", "default"):
        seconds, peak_mb, document = measured_run(
            "mine", folder, "--meter", "free", "--method", method, "--to", "none"
        )
        stats = document["stats"]
        rows[method] = {name: stats[name] for name in ("windows", "seeds", "pairs")} | {
            "search, s": round(stats["search_s"], 1),
            "ns a pair": round(1e9 * stats["search_s"] / stats["pairs"], 2),
            "whole run, s": round(seconds),
            "peak MB, all processes": round(peak_mb),
        }
    print_table(rows)
