"""One filter for several echoes, and the block receiver: figures, times, and tuned constants."""

from functools import partial
from time import perf_counter
from unittest.mock import patch

import numpy as np
from measure import fastest, heading, pick, row, run_parts
from scipy.signal import correlate, gausspulse

import binseq_fast as bf
from binseq_fast import impairments
from binseq_fast._filters import echo_response, many_echoes, quasi_newton


def worst_peak_db(echoes: list[bf.Waveform], found: bf.Filter) -> float:
    """The worst peak sidelobe by scipy alone, with lag 0 where each output is highest."""
    levels = []
    for echo in echoes:
        output = abs(correlate(np.asarray(echo), found.taps[0]))
        is_sidelobe = abs(np.arange(len(output)) - output.argmax()) >= found.mainlobe
        levels.append(output[is_sidelobe].max() / output.max())
    return 20 * np.log10(max(levels))


def table() -> None:
    """A linear chirp over half the sample rate, with three taps a sample and 1.5 dB of loss."""
    length = pick(240, quick=24)
    pulse = bf.Waveform(bf.chirp(length, 0.5), mainlobe=5)
    narrow = bf.Waveform(pulse, mainlobe=4)
    cases = {
        "droop, 0.3 dB and 6° to 0.9 dB and 16°": [
            impairments.droop(pulse, db, degrees)
            for db, degrees in [(0.3, 6), (0.6, 11), (0.9, 16)]
        ],
        "a tilt of up to 6 dB across the band, either way": [
            impairments.attenuate(pulse, slope) for slope in (0, -12, -6, 6, 12)
        ],
        "the same, up to 12 dB": [
            impairments.attenuate(pulse, slope) for slope in (0, -24, -12, 12, 24)
        ],
        "a delay of 1/3 sample": [pulse, impairments.delay(pulse, 1 / 3)],
        "the same, with a mainlobe of 4": [narrow, impairments.delay(narrow, 1 / 3)],
        "a delay of 1/2 sample": [pulse, impairments.delay(pulse, 1 / 2)],
        "eclipsing of up to 10%": [impairments.eclipse(pulse, k / 40) for k in range(5)],
    }
    heading("echoes", "first alone", "its filter on all", "one for all", "loss", "seconds")
    for name, (first, *others) in cases.items():
        design = partial(bf.mismatched_filter, first, objective="psl", max_loss_db=1.5)
        alone = design()
        for_all = design(echoes=others)
        [seconds] = fastest(partial(design, echoes=others), repeats=3)
        peaks = [worst_peak_db([first, *others], found) for found in (alone, for_all)]
        row([name, alone.psl_db, *peaks, for_all.loss_db, seconds])


def mainlobe() -> None:
    """What a wider mainlobe buys a linear chirp over half the sample rate, at 1.5 dB of loss."""
    pulse = bf.chirp(pick(240, quick=24), 0.5)
    heading("mainlobe", "peak on a sample", "peak at any delay", "resolution", "inner lobe")
    for lags in pick([2, 3, 4, 5, 6], quick=[4]):
        design = partial(
            bf.mismatched_filter, pulse, objective="psl", max_loss_db=1.5, mainlobe=lags
        )
        at_any_delay = design(echoes=[impairments.delay(pulse, 0.5)])
        echoes = [impairments.delay(pulse, delay) for delay in np.linspace(-0.5, 0.5, 21)]
        figures = bf.report(pulse, filter=at_any_delay, echoes=echoes).figures
        inner_db = figures.get("inside_mainlobe_db", "none")
        row([lags, design().psl_db, figures["psl_db"], figures["resolution"], inner_db])


def chirp_or_code() -> None:
    """Pulses of one duration and about one bandwidth, with a mainlobe of 5 samples for a filter."""
    chip_count = pick(120, quick=12)
    search = {"max_iter": pick(20_000, quick=10), "rng": 0}
    for_a_filter = bf.design(chip_count, taps=3 * chip_count, max_loss_db=1.5, **search)
    pulses = {
        "linear chirp": bf.chirp(2 * chip_count, 0.5),
        "nonlinear chirp": bf.chirp(2 * chip_count, 0.75, taper="hamming"),
        "±1 for a matched filter, as GMSK": bf.modulate(
            bf.design(chip_count, **search), 2, "gmsk:0.3"
        ),
        "±1 for its filter, as GMSK": bf.modulate(for_a_filter, 2, "gmsk:0.3"),
    }
    heading("pulse", "99% bandwidth", "matched", "filtered", "resolution", "at 0.25 cycles", "far")
    for name, pulse in pulses.items():
        design = partial(bf.mismatched_filter, pulse, objective="psl", max_loss_db=1.5, mainlobe=5)
        late = [impairments.delay(pulse, 0.5)]
        matched = bf.report(pulse).figures
        filtered = bf.report(pulse, filter=design(echoes=late), echoes=late).figures
        moving = design(echoes=late, doppler=0.25)
        peaks = [matched["psl_db"], filtered["psl_db"], filtered["resolution"], moving.psl_db]
        row([name, matched["occupied_bandwidth"], *peaks, matched["far_doppler_db"]])


def random_call(rng: np.random.Generator) -> dict:
    """The arguments of `mismatched_filter` for a random pulse or set, with random echoes."""
    length = int(rng.integers(*pick((30, 120), quick=(10, 14))))
    chips = rng.choice([-1, 1], (rng.choice([1, 1, 2]), length))
    kind = rng.choice(["linear", "nonlinear", "ultrasound", "gmsk", "rrc", "chips", "periodic"])
    if kind in ("linear", "nonlinear"):
        taper = "hamming" if kind == "nonlinear" else None
        pulse = bf.chirp(3 * length, rng.uniform(0.25, 0.7), taper=taper)
    elif kind == "ultrasound":
        sent = bf.chirp(3 * length, 0.1, carrier=0.125, levels=3)
        transducer = gausspulse(np.arange(-40, 41), fc=0.125, bw=0.6)
        pulse = bf.Waveform(np.convolve(np.asarray(sent), transducer), 8)
    elif kind in ("gmsk", "rrc"):
        pulse = bf.modulate(chips, 3, f"{kind}:0.35")
    else:
        pulse = bf.Waveform(chips, correlation="periodic" if kind == "periodic" else None)
    impaired = [
        lambda: impairments.droop(pulse, rng.uniform(0, 1), rng.uniform(0, 20)),
        lambda: impairments.delay(pulse, rng.uniform(0, 1) / (1 if pulse.mainlobe > 1 else 10)),
        lambda: impairments.attenuate(pulse, rng.uniform(0, 10 if pulse.mainlobe > 1 else 2)),
        lambda: impairments.eclipse(pulse, rng.uniform(0, 0.05)),
    ]
    return {
        "x": pulse,
        "echoes": [impaired[k]() for k in rng.choice(rng.integers(4, size=2), rng.integers(1, 5))],
        "objective": str(rng.choice(["psl", "psl", "isl"])),
        "max_loss_db": rng.choice([1.5, 3, np.inf], p=[0.5, 0.4, 0.1]),
        "doppler": rng.choice([0, 0, 0.02]),
        "lags": rng.choice([None, None, f"0-{length // 3 + pulse.mainlobe}"]),
        "mainlobe": pulse.mainlobe,
    }


def constants() -> None:
    """Each constant of the descent beside other values, on random problems."""
    rng = np.random.default_rng(0)
    calls = [random_call(rng) for _ in range(pick(40, quick=1))]

    def levels_and_seconds() -> tuple[np.ndarray, float]:
        started = perf_counter()
        levels = [bf.mismatched_filter(**call).value(call["objective"]) for call in calls]
        # Below this level, the sidelobes count as cancelled.
        return np.maximum(levels, -100), perf_counter() - started

    usual, usual_seconds = levels_and_seconds()
    changes = [
        (many_echoes, "near_inverse", lambda *_, **__: lambda vector: vector),
        (echo_response, "LAGS_ACROSS_MAINLOBE", 3),
        (echo_response, "LAGS_ACROSS_MAINLOBE", 24),
        (many_echoes, "LARGE_FALL", 2.3),
        (many_echoes, "MOST_STEPS", 100),
        (many_echoes, "MOST_STEPS", 3000),
        (many_echoes, "LEAST_GAIN", 1e-2),
        (many_echoes, "MOST_ROUNDS", 1),
        (many_echoes, "FIRST_STIFFNESS", 30),
        (many_echoes, "FIRST_STIFFNESS", 3000),
        (many_echoes, "SHARPNESSES", {"psl": (1, 8, 128), "isl": (1, 64)}),
        (quasi_newton, "MEMORY", 10),
    ]
    heading("constant", "value", "mean dB above", "most dB above", "most dB below", "time")
    for module, name, value in pick(changes, quick=changes[:1]):
        with patch.object(module, name, value):
            levels, seconds = levels_and_seconds()
        above = levels - usual
        row(
            [
                name,
                "none" if callable(value) else str(value),
                above.mean(),
                above.max(),
                -above.min(),
                seconds / usual_seconds,
            ]
        )


def block() -> None:
    """The time to count one periodic code over all lags and delays, beside a sliding receiver."""
    heading("chips", "sliding, ms", "block, ms", "ns a step", "steps in the time of an output")
    for length in pick([1023, 4092, 16383], quick=[63]):
        # Samples other than ±1 take numpy's transforms in both receivers, and no kernel for chips.
        chips = np.random.default_rng(0).choice([-1.0, 1.0], length) * np.linspace(1, 0.9, length)
        count = partial(bf.analyze, chips, correlation="periodic", doppler=0.5)
        sliding, in_blocks = fastest(count, partial(count, receiver="block"), repeats=3)
        # Of the five shifts, the one at rest needs no steps.
        step = in_blocks / (4 * length**2)
        row([length, 1e3 * sliding, 1e3 * in_blocks, 1e9 * step, sliding / (5 * length) / step])


if __name__ == "__main__":
    run_parts(__doc__, table, mainlobe, chirp_or_code, constants, block)
