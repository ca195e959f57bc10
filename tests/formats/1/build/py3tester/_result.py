"""The shape of what `run_tests` returns."""

from __future__ import annotations

from typing import Literal, TypedDict

UnitSummary = TypedDict("UnitSummary", {"total": int, "error": int, "fail": int, "skip": int, "pass": int})


class Unit(TypedDict):
    tests: dict[str, Literal["pass", "fail", "error", "skip"]]
    summary: UnitSummary


class Line(TypedDict):
    line: int
    hits: int
    time: float
    required: bool


class CoverageSummary(TypedDict, total=False):
    total_lines: int
    hit_lines: int
    missed_lines: int
    percent: float


class Coverage(TypedDict):
    lines: list[Line]
    hit_counts: dict[int, int]
    summary: CoverageSummary


class Result(TypedDict):
    target_file: str | None
    target_module: str | None
    unit: Unit
    coverage: Coverage
