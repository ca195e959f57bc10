"""Runs Python under the reference counter, and compares a report with its counts."""

import collections
import json
import tempfile
from pathlib import Path


def reference_counts(project, target, *arguments, **options):
    """By path: the hits of each statement, by line and column."""
    with tempfile.TemporaryDirectory() as output:
        environment = {
            "PYTHONPATH": Path(__file__).with_name("reference"),
            "REFERENCE_TARGET": project.root / target,
            "REFERENCE_OUTPUT": output,
        }
        project.plain(*arguments, env=environment, status=None, **options)
        counts = collections.defaultdict(collections.Counter)
        for saved in Path(output).iterdir():
            for statement, hits in json.loads(saved.read_text()).items():
                path, line, column = statement.rsplit(":", 2)
                counts[Path(path).relative_to(project.root).as_posix()][int(line), int(column)] += hits
    return counts


def assert_same_counts(report, counts):
    assert counts
    for path, statements in counts.items():
        excluded = set(report.file(path)["excluded_lines"])
        kept = {place: hits for place, hits in statements.items() if place[0] not in excluded}
        first_on_line = {line: hits for (line, _), hits in sorted(kept.items(), reverse=True)}
        assert report.hits(path) == first_on_line, path
        totals = report.file(path)["totals"]
        expected = (len(kept), sum(map(bool, kept.values())), sum(kept.values()))
        assert (totals["statements"], totals["covered"], totals["executed"]) == expected, path


def what_ran(report, most_hits=None):
    """By kind, what a report says ran, without how often. Kinds that it did not measure are left out."""
    facts = collections.defaultdict(set)
    for file in report["files"]:
        path = file["path"]
        facts["totals"].add((path, file["totals"]["statements"], file["totals"]["covered"]))
        facts["functions"] |= {(path, it["line"], it["calls"] > 0) for it in file["functions"]}
        for branch in file.get("branches", []):
            facts["branches"].add((path, branch["line"], branch["to"], branch["hits"] > 0))
        for line in file["lines"]:
            assert most_hits is None or (line["hits"] <= most_hits and "lower_bound" not in line)
            facts["lines"].add((path, line["line"], line["hits"] > 0))
            for it in line.get("conditions", []):
                facts["conditions"].add(
                    (path, it["line"], it["column"], it["end_column"], it["true"] > 0, it["false"] > 0)
                )
    return dict(facts)
