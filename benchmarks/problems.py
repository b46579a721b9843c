"""The problems of the scoreboard, with the bar to reach, the goal and the published value."""

from typing import Any, NamedTuple


class Row(NamedTuple):
    arguments: dict[str, Any]
    seconds: int
    bar: float
    goal: float
    published: float | None = None

    @property
    def measure(self) -> str:
        objective = self.arguments.get("objective", "psl")
        return "yang6" if objective == "l6" else objective


def problem(length: int, count: int = 1, **others: Any) -> dict[str, Any]:
    return {"length": length, "count": count, **others}


def gnss(length: int, count: int) -> dict[str, Any]:
    return problem(length, count, correlation="periodic", objective="l6")


GALILEO = problem(4092, 50, correlation="even+odd", balanced=True, zero_first_sidelobe=True)

# docs/benchmarks.md gives the source of each published value.
ROWS = {
    "ap-48": Row(problem(48), 5, 3, 3, 3),
    "ap-64": Row(problem(64), 10, 5, 4, 4),
    "ap-100": Row(problem(100), 10, 6, 5, 5),
    "ap-128": Row(problem(128), 10, 7, 6, 6),
    "ap-200": Row(problem(200), 10, 9, 8, 9),
    "ap-300": Row(problem(300), 20, 11, 10, 11),
    "ap-512": Row(problem(512), 10, 15, 14),
    "ap-1024": Row(problem(1024), 10, 22, 21, 23),
    "ap-2047": Row(problem(2047), 10, 32, 31, 32),
    "ap-3000": Row(problem(3000), 10, 39, 38, 41),
    "ap-4095": Row(problem(4095), 30, 45, 44, 45),
    "ap-8191": Row(problem(8191), 30, 66, 64, 65),
    "ap-16383": Row(problem(16383), 30, 95, 92, 93),
    "ap-65535": Row(problem(65535), 120, 194, 188, 189),
    "ap-1048575": Row(problem(1048575), 600, 830, 770, 771),
    "isl-48": Row(problem(48, objective="isl"), 5, 280, 280, 280),
    "isl-60": Row(problem(60, objective="isl"), 30, 500, 436, 436),
    "isl-1024": Row(problem(1024, objective="isl"), 5, 167000, 162000),
    "per-1023": Row(problem(1023, correlation="periodic"), 1, 1, 1, 1),
    "per-1021": Row(problem(1021, correlation="periodic"), 1, 3, 3, 3),
    "per-1020": Row(problem(1020, correlation="periodic"), 1, 4, 4, 4),
    "per-1000": Row(problem(1000, correlation="periodic"), 10, 24, 16),
    "win-1024-half": Row(problem(1024, lags="1-512"), 10, 19, 16),
    "win-2048-two": Row(problem(2048, lags="1-512,1024-1536"), 10, 26, 23),
    "win-1024-near": Row(problem(1024, lags="1-64"), 5, 4, 2),
    "set-2x512": Row(problem(512, 2, lags="0-256"), 10, 23, 21),
    "set-4x64": Row(problem(64, 4), 5, 12, 11),
    "set-4x256": Row(problem(256, 4), 10, 25, 23),
    "gold-63x1023": Row(problem(1023, 63, correlation="periodic"), 2, 65, 65, 65),
    "l6-63x1023-quick": Row(gnss(1023, 63), 5, 0.01673, 0.0162, 0.01673),
    "l6-63x1023": Row(gnss(1023, 63), 30, 0.0161, 0.0157, 0.01673),
    "l6-100x4092": Row(gnss(4092, 100), 120, 0.002874, 0.0028, 0.002874),
    "l6-210x10230": Row(gnss(10230, 210), 600, 0.002346, 0.00228, 0.002346),
    "galileo-50x4092": Row(GALILEO, 120, 216, 196, 246),
}
