"""make a linear or a nonlinear chirp"""

from argparse import ArgumentParser, Namespace
from typing import Any

from ..chirps import chirp
from . import waveform_output

EXAMPLES = """\
binseq-fast chirp 50us 2MHz --sample-rate 4MHz -o chirp.sigmf-meta
binseq-fast chirp 400 0.5 --taper kaiser:6 -o nonlinear.npy
binseq-fast chirp 6.4us 3MHz --carrier 5MHz --sample-rate 40MHz --levels 3 -o pulser.mem"""


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("samples", metavar="SAMPLES", help="their number, or a duration such as 50us")
    add(
        "bandwidth",
        metavar="BANDWIDTH",
        help="such as 2MHz; without --sample-rate, in cycles per sample",
    )
    add(
        "--taper",
        metavar="WINDOW",
        help="make the chirp nonlinear, with the power spectrum of this window of "
        "scipy.signal.get_window, such as hamming or kaiser:6",
    )
    add("--levels", type=int, choices=(2, 3), help="clip the samples for a pulser")
    add("--down", action="store_true", help="sweep from the highest frequency to the lowest")
    waveform_output.add_arguments(parser)


def run(arguments: Namespace) -> None:
    target = waveform_output.target(arguments)
    waveform = chirp(
        int(arguments.samples) if arguments.samples.isdecimal() else arguments.samples,
        arguments.bandwidth,
        taper=_window(arguments.taper),
        levels=arguments.levels,
        carrier=arguments.carrier,
        sample_rate=arguments.sample_rate,
        down=arguments.down,
    )
    waveform_output.deliver(waveform, target, arguments.json)


def _window(text: str | None) -> str | tuple[Any, ...] | None:
    """Parse --taper, in which the numbers of a window follow its name after colons."""
    if text is None or ":" not in text:
        return text
    name, *numbers = text.split(":")
    try:
        return name, *(int(number) if number.isdecimal() else float(number) for number in numbers)
    except ValueError:
        raise ValueError(f"--taper takes a window such as kaiser:6, not {text!r}") from None
