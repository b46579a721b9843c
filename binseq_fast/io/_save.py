"""Choosing a writer."""

from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from .._model.waveform import Waveform, as_waveform
from .._problem.checks import NotChips
from .._runtime.atomic import Files, PathLike, as_path, write_files
from ..filters import Filter
from ..result import Result
from .codes import RESULT_FORMATS, CodesTarget, refuse_inverted_ones
from .options import WriteOptions
from .polyphase import PolyphaseTarget, alphabet_stated_by
from .taps import TapsTarget, path_beside
from .waveforms import ONLY_SAMPLES, SamplesTarget


def save(
    path: PathLike,
    x_or_result: ArrayLike | Result | Filter | Waveform,
    *,
    format: str | None = None,
    zero: int = +1,
    pad: str = "right",
    orientation: str | None = None,
    width: int | None = None,
    name: str | None = None,
    comment: str | None = None,
    order: str | None = None,
) -> None:
    """Write a set, a Result, a Filter or a Waveform. A file is written whole, or left as it was.

    An option that the format has no use for is refused.

    Parameters
    ----------
    path : str or os.PathLike
        The file.
    x_or_result : array_like, Result, Filter or Waveform
        Only .npz and .json keep the whole of a `Result`. In any other format, the taps of its
        filter go to a second file: code.taps.csv beside code.csv, and likewise for .npy, .mat,
        .coe and .h; or code.hex.taps.csv beside a format that has no taps, such as code.hex.
        The taps of a `Filter` go to .npy, .mat and .csv as they are, and to .coe and .h in fixed
        point. A `Waveform` goes to .npy, .mat and .csv as it is, and to SigMF, .wav, .cf32, .cs16,
        .cs8 and .cu8 within their full scale. If it has only the levels -a, 0 and +a, it also
        goes to .h, .mem and .coe, for a pulser.
        Polyphase codes, in a `Result` or in a `Waveform` with `phases`, go to .csv, .coe, .mem and
        .h as symbols, and to the other formats of a `Waveform` as complex samples. Free phases have
        no symbols: .csv gets their samples, and the other three refuse them.
    format : str, optional
        One of those of `load`, except mif and bin. By default the extension decides. "signs" and
        "bits" are strings of +- and 01, and "memh" is a .mem file in hex.
    zero : {+1, -1}
        The chip that a 0 bit stands for, in the formats that hold bits.
    pad : {"right", "left"}
        The side on which hex gets its spare bits.
    orientation : {"rows", "columns"}, optional
        Which of them are the codes of a text table; by default the rows.
    width : int, optional
        The bits in a word of codes, or in a tap, in a .coe, .mem or .h file; by default 32.
        For samples in .cs16, .cs8, .cu8 or .wav it is the bits of the converter, such as 12 for a
        bladeRF; by default all that the format has. A ternary sample in .mem or .coe has 2 bits
        by default, and a symbol as many as it needs. The taps beside a `Result` have 32 bits; for
        another width, save its `filter`.
    name : str, optional
        The stem of the names in a .h file.
    comment : str, optional
        Text for the top of a text file of codes.
    order : {"correlation", "convolution"}, optional
        How the taps will be applied. For "correlation" they are in the order of the chips. For
        "convolution" they are reversed and conjugated, so that ``np.convolve(echo, taps)`` or a
        FIR core is the filter. The default is "convolution" for .coe, and otherwise "correlation".

    Examples
    --------
    >>> from pathlib import Path
    >>> save("code.csv", [1, 1, -1])
    >>> Path("code.csv").read_text()
    '1,1,-1\\n'
    """
    path = as_path("path", path)
    kind = format or path.suffix.lower().removeprefix(".")
    options = WriteOptions(
        zero=zero,
        pad=pad,
        orientation=orientation,
        width=width,
        name=name,
        comment=comment,
        order=order,
    )
    files_of_taps: Files = {}
    if isinstance(x_or_result, Result):
        refuse_inverted_ones(x_or_result, zero)
        if kind not in RESULT_FORMATS and x_or_result.filter:
            files_of_taps = _taps_beside(path, kind, options).files(x_or_result.filter)
            # The order is for the taps, and the file of codes would refuse it.
            options = replace(options, order=None)
    if isinstance(x_or_result, Filter):
        files = TapsTarget(path, format, options).files(x_or_result)
    elif isinstance(x_or_result, Result | Waveform) and (
        alphabet := alphabet_stated_by(x_or_result)
    ):
        files = PolyphaseTarget(path, format, options, alphabet).files(x_or_result)
    elif isinstance(x_or_result, Waveform) or kind in ONLY_SAMPLES:
        files = SamplesTarget(path, format, options).files(as_waveform("x", x_or_result))
    else:
        try:
            files = CodesTarget(path, format, options).files(x_or_result)
        except NotChips as error:
            raise NotChips(
                f"{error}; to save other samples, pass bf.Waveform(x), which for the symbols of "
                "polyphase codes needs their phases"
            ) from None
    write_files(files | files_of_taps)


def _taps_beside(codes_path: Path, codes_format: str, options: WriteOptions) -> TapsTarget:
    """Return the writer of the second file of a Result, with those options that apply to taps."""
    path = path_beside(codes_path, codes_format)
    name = options.name if path.suffix == ".h" else None
    return TapsTarget(path, format=None, options=WriteOptions(name=name, order=options.order))
