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
        if "limits" in self.arguments:
            return "ratio"
        if "weights" in self.arguments:
            return "value"
        objective = self.arguments.get("objective", "psl")
        if "taps" in self.arguments:
            return f"{objective}_db"
        return "yang6" if objective == "l6" else objective


def problem(length: int, count: int = 1, **others: Any) -> dict[str, Any]:
    return {"length": length, "count": count, **others}


def gnss(length: int, count: int) -> dict[str, Any]:
    return problem(length, count, correlation="periodic", objective="l6")


def beating(length: int, count: int, peaks: tuple[int, ...], **others: Any) -> dict[str, Any]:
    """Under a mask of the four peaks of a broadcast family."""
    limits = dict(zip(FOUR_PEAKS, peaks, strict=True))
    return problem(length, count, correlation="even+odd", limits=limits, target=0, **others)


FOUR_PEAKS = ("auto even", "auto odd", "cross even", "cross odd")

# docs/benchmarks.md gives the source of each published value that it shows.
ROWS = {
    "ap-48": Row(problem(48), 5, 3, 3, 3),
    "ap-64": Row(problem(64), 10, 4, 4, 4),
    "ap-100": Row(problem(100), 10, 6, 5, 5),
    "ap-128": Row(problem(128), 10, 7, 6, 6),
    "ap-200": Row(problem(200), 10, 9, 8, 9),
    "ap-300": Row(problem(300), 20, 11, 10, 11),
    "ap-512": Row(problem(512), 10, 15, 14),
    "ap-1024": Row(problem(1024), 10, 22, 21, 23),
    "ap-2047": Row(problem(2047), 10, 32, 31, 32),
    "ap-3000": Row(problem(3000), 10, 39, 38, 41),
    "ap-4095": Row(problem(4095), 30, 45, 44, 45),
    "ap-8191": Row(problem(8191), 30, 65, 64, 65),
    "ap-16383": Row(problem(16383), 30, 93, 90, 93),
    "ap-65535": Row(problem(65535), 120, 188, 183, 189),
    "ap-1048575": Row(problem(1048575), 600, 765, 745, 771),
    "isl-48": Row(problem(48, objective="isl"), 5, 280, 280, 280),
    "isl-60": Row(problem(60, objective="isl"), 30, 436, 436, 436),
    "isl-1024": Row(problem(1024, objective="isl"), 5, 162000, 158000),
    "per-1023": Row(problem(1023, correlation="periodic"), 1, 1, 1, 1),
    "per-1021": Row(problem(1021, correlation="periodic"), 1, 3, 3, 3),
    "per-1020": Row(problem(1020, correlation="periodic"), 1, 4, 4, 4),
    "per-1000": Row(problem(1000, correlation="periodic"), 10, 24, 16),
    "win-1024-half": Row(problem(1024, lags="1-512"), 10, 16, 15),
    "win-2048-two": Row(problem(2048, lags="1-512,1024-1536"), 10, 20, 18),
    "win-1024-near": Row(problem(1024, lags="1-64"), 5, 2, 1),
    "set-2x512": Row(problem(512, 2, lags="0-256"), 10, 21, 20),
    "set-4x64": Row(problem(64, 4), 5, 12, 10),
    "set-4x256": Row(problem(256, 4), 10, 24, 23),
    "gold-63x1023": Row(problem(1023, 63, correlation="periodic"), 2, 63, 63, 65),
    "l6-63x1023": Row(gnss(1023, 63), 2, 0.00945, 0.0093, 0.01673),
    "l6-100x4092": Row(gnss(4092, 100), 2, 0.00148, 0.00145, 0.002874),
    "l6-210x10230": Row(gnss(10230, 210), 30, 0.00213, 0.00205, 0.002346),
    "galileo-50x4092": Row(
        problem(4092, 50, correlation="even+odd", balanced=True, zero_first_sidelobe=True),
        15,
        190,
        182,
        246,
    ),
    "isl-201": Row(problem(201, objective="isl"), 30, 5700, 4440, 4440),
    "isl-401": Row(problem(401, objective="isl"), 30, 24200, 23000, 21552),
    "isl-451": Row(problem(451, objective="isl"), 30, 32300, 28000, 25250),
    "isl-1009": Row(problem(1009, objective="isl"), 10, 158656, 156000, 158656),
    "win-10000-near": Row(problem(10000, lags="1-200"), 10, 5, 3),
    "alg-100x4095": Row(problem(4095, 100, correlation="periodic"), 2, 127, 127),
    "alg-50x4092-balanced": Row(
        problem(4092, 50, correlation="periodic", balanced=True), 5, 128, 124
    ),
    "alg-210x1500": Row(problem(1500, 210, correlation="periodic"), 2, 76, 72),
    "alg-256x1022": Row(problem(1022, 256, correlation="periodic"), 2, 34, 34, 34),
    "alg-1000x1023": Row(problem(1023, 1000, correlation="periodic"), 10, 63, 63),
    "alg-golay-1040": Row(problem(1040, 2, objective="isl"), 1, 2163200, 2163200, 2163200),
    "zone-1000": Row(problem(1000, correlation="periodic", lags="1-499"), 1, 0, 0, 0),
    "zone-8x1024": Row(problem(1024, 8, correlation="periodic", lags="0-64"), 1, 0, 0, 0),
    "zone-8x672": Row(problem(672, 8, correlation="periodic", lags="0-38"), 1, 0, 0, 0),
    "zone-8x1023": Row(problem(1023, 8, correlation="periodic", lags="0-100"), 1, 1, 1, 1),
    "zone-104x104": Row(problem(104, 104, correlation="periodic", lags="0"), 1, 0, 0, 0),
    "near-64x1024": Row(problem(1024, 64), 10, 72, 69),
    "near-32x4096": Row(problem(4096, 32), 10, 135, 130),
    "near-64x1000": Row(gnss(1000, 64), 10, 0.01375, 0.0133),
    "near-32x690": Row(problem(690, 32, correlation="periodic", lags="0-20"), 3, 2, 2),
    "near-16x1000": Row(problem(1000, 16, correlation="even+odd", lags="0-40"), 3, 20, 14),
    "large-256x3000": Row(problem(3000, 256), 3, 161, 152),
    "large-512x4096": Row(problem(4096, 512), 10, 183, 172),
    "large-210x2046": Row(problem(2046, 210, correlation="even+odd"), 10, 156, 148, 214),
    "large-1024x4092": Row(problem(4092, 1024, correlation="even+odd"), 30, 244, 232),
    "mask-1024": Row(problem(1024, limits={"1-200": 14, "201-1023": 40}, target=0), 10, 0.93, 0.85),
    "mask-galileo-e1b": Row(
        beating(4092, 50, (212, 218, 244, 246), balanced=True, zero_first_sidelobe=True),
        30,
        0.78,
        0.73,
        1,
    ),
    "mask-galileo-e6b": Row(
        beating(5115, 50, (261, 263, 315, 317), balanced=True), 30, 0.7, 0.64, 1
    ),
    "mask-gps-l1c": Row(beating(10230, 63, (286, 394, 446, 500), balanced=True), 60, 0.7, 0.65, 1),
    "mask-beidou-b1c": Row(
        beating(10230, 63, (282, 282, 434, 434), balanced=True), 60, 0.76, 0.68, 1
    ),
    "mask-navic-l1": Row(beating(10230, 28, (266, 330, 266, 484)), 60, 0.97, 0.93, 1),
    "mask-l1c-overlay": Row(
        beating(1800, 63, (104, 102, 188, 242), balanced=True), 20, 0.72, 0.66, 1
    ),
    "mask-lunanet-i": Row(beating(2046, 210, (166, 164, 214, 214)), 20, 0.77, 0.69, 1),
    "mask-galileo-cs100": Row(beating(100, 50, (8, 34, 42, 44)), 30, 0.86, 0.77, 1),
    "doppler-128-two": Row(problem(128, doppler=2), 5, 14.8, 13.8),
    "doppler-1024-quarter": Row(problem(1024, doppler=0.25), 5, 26.6, 25),
    "doppler-1024-one": Row(problem(1024, doppler=1), 5, 39, 36),
    "doppler-4096-half": Row(problem(4096, doppler=0.5), 10, 66, 60),
    "doppler-1024-near": Row(problem(1024, lags="1-64", doppler=2), 5, 14.5, 12),
    "doppler-1023-periodic": Row(problem(1023, correlation="periodic", doppler=0.25), 5, 32.2, 30),
    "doppler-4x256": Row(problem(256, 4, doppler=0.5), 5, 25.7, 24),
    "doppler-4x1024-zone": Row(
        problem(1024, 4, correlation="periodic", lags="0-100", doppler=0.25), 5, 24.5, 22
    ),
    "doppler-8x1023-slow": Row(
        problem(1023, 8, correlation="periodic", lags="0-100", doppler=0.05), 3, 8.7, 7
    ),
    "doppler-32x1023": Row(problem(1023, 32, correlation="periodic", doppler=5), 20, 89.2, 85),
    "filter-59": Row(problem(59, objective="isl", taps=59), 3, -17.06, -17.06, -17.06),
    "filter-100": Row(problem(100, objective="isl", taps=100), 20, -18.01, -18.3, -18.01),
    "filter-63": Row(problem(63, objective="isl", taps=189), 5, -40.5, -44),
    "filter-128": Row(problem(128, objective="isl", taps=384, max_loss_db=1.5), 5, -34, -37),
    "filter-256-peak": Row(problem(256, taps=768, max_loss_db=2), 10, -59, -63),
    "filter-1024-1db": Row(problem(1024, objective="isl", taps=3072, max_loss_db=1), 10, -26, -28),
    "filter-1024": Row(problem(1024, objective="isl", taps=3072, max_loss_db=1.5), 10, -30, -33),
    "spectrum-1024-notch": Row(problem(1024, spectrum={"0.2-0.21": -20}), 5, 32, 28),
    "spectrum-1024-dc": Row(problem(1024, spectrum={"0-0.02": -20}), 5, 37, 32),
    "spectrum-1024-two": Row(problem(1024, spectrum={"0.1-0.12": -15, "0.3-0.32": -15}), 5, 47, 40),
    "spectrum-256": Row(problem(256, lags="8-255", spectrum={"0.1-0.15": -15}), 5, 16, 13),
    "spectrum-1024-deep": Row(problem(1024, spectrum={"0.2-0.21": -30}), 5, 40, 33),
    "spectrum-4096": Row(problem(4096, spectrum={"0.2-0.205": -25}), 10, 66, 58),
    "run-64": Row(problem(64, max_run=3), 3, 6, 5),
    "run-128": Row(problem(128, max_run=4), 3, 8, 6),
    "run-256": Row(problem(256, max_run=5), 3, 11, 10),
    "summed-2x59": Row(problem(59, 2, complementary=True), 3, 4, 2),
    "summed-2x250": Row(problem(250, 2, complementary=True), 3, 8, 6),
    "summed-2x150-near": Row(problem(150, 2, lags="1-20", complementary=True), 3, 0, 0),
    "summed-3x100": Row(problem(100, 3, complementary=True), 3, 6, 4),
    "summed-4x37": Row(problem(37, 4, complementary=True), 3, 0, 0),
    "summed-6x28": Row(problem(28, 6, complementary=True), 3, 0, 0, 2),
    "many-1000x256": Row(problem(256, 1000, weights={"cross": 0}), 3, 12, 11),
    "many-200x256-mask": Row(
        problem(256, 200, limits={"auto": 14, "cross": 100}, target=0), 3, 0.93, 0.8
    ),
    "doppler-isl-31x1023": Row(
        problem(1023, 31, correlation="periodic", objective="isl", doppler=8.8), 2, 775e6, 730e6
    ),
    "doppler-isl-300x1023": Row(
        problem(1023, 300, correlation="periodic", objective="isl", doppler=8.8), 5, 715e8, 680e8
    ),
    "phases-4-256": Row(problem(256, phases=4), 3, 9.1, 8.3),
    "phases-16-256": Row(problem(256, phases=16), 3, 3.2, 2.9),
    "phases-4-1024": Row(problem(1024, phases=4), 5, 18.7, 17),
    "phases-8-1024": Row(problem(1024, phases=8), 5, 11.1, 10),
    "phases-16-1024": Row(problem(1024, phases=16), 5, 6, 5.4),
    "phases-64-1024": Row(problem(1024, phases=64), 5, 3, 2.5),
    "phases-4-4x40": Row(problem(40, 4, phases=4), 3, 7.3, 6.4),
    "phases-4-4x256": Row(problem(256, 4, phases=4), 5, 19.5, 18),
    "phases-4-63x1023": Row(problem(1023, 63, phases=4, correlation="periodic"), 2, 33.001, 33, 33),
    "phases-32-zone": Row(
        problem(1024, 4, phases=32, correlation="periodic", lags="0-250"), 1, 0.001, 0, 0
    ),
    "phases-64-window": Row(problem(1024, phases=64, lags="1-400"), 5, 1.05, 0.9),
    "phases-16-filter": Row(
        problem(128, phases=16, objective="isl", taps=384, max_loss_db=1.5), 5, -39.9, -44
    ),
    "free-45": Row(problem(45, phases="free"), 10, 1.03, 1, 1),
    "free-64": Row(problem(64, phases="free"), 30, 1.1, 1, 1),
    "free-256": Row(problem(256, phases="free"), 3, 1.71, 1.3),
    "free-1024": Row(problem(1024, phases="free"), 5, 2.01, 1.6),
    "free-10000": Row(problem(10000, phases="free"), 10, 3.23, 2.7),
    "free-isl-1024": Row(problem(1024, phases="free", objective="isl"), 10, 4200, 3400),
    "free-4x256": Row(problem(256, 4, phases="free"), 5, 13.1, 12.4, 14.4),
    "free-4x1024": Row(problem(1024, 4, phases="free"), 5, 26.1, 25, 32.4),
    "free-periodic-1000": Row(problem(1000, phases="free", correlation="periodic"), 1, 0.001, 0, 0),
    "free-window": Row(problem(1024, phases="free", lags="1-400"), 2, 0.001, 0),
    "free-doppler": Row(problem(1024, phases="free", doppler=0.25), 5, 13.6, 12.5),
    "free-notch": Row(problem(1024, phases="free", spectrum={"0.2-0.21": -40}), 5, 11.9, 11.2),
    "free-filter-128": Row(
        problem(128, phases="free", objective="isl", taps=384, max_loss_db=0.3), 5, -42.7, -48
    ),
    "free-filter-deep": Row(
        problem(128, phases="free", objective="isl", taps=384, max_loss_db=1.5), 5, -62.9, -70
    ),
}
