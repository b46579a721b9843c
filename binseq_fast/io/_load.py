"""The functions that read a file. They differ only in the form that they ask of it."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from .._measure.filter import Filter
from .._model.waveform import Waveform
from .._problem import checks
from .._problem.checks import Chips
from .._runtime.archive import NoResult, from_record, naming
from .._runtime.atomic import PathLike, as_path
from ..result import Result
from .contents import Contents
from .conventions import RAW, Conventions, GuessWarning
from .formats import read_file
from .header import ORDERS
from .reading import Reading


def load(
    path: PathLike,
    *,
    format: str | None = None,
    zero: int | None = None,
    length: int | None = None,
    pad: str | None = None,
    orientation: str | None = None,
    variable: str | Sequence[str] | None = None,
) -> NDArray[np.int64]:
    """Read a set of codes from a file.

    A file that cannot be read gives a ValueError that names the cause. One that could be read in
    more than one way gives a `GuessWarning`. Nothing in a file is ever run. A file of other samples
    than chips of ±1, or of polyphase codes, is refused; `load_waveform` reads it.

    Parameters
    ----------
    path : str or os.PathLike
        The file, which may be packed with gzip.
    format : str, optional
        npz, npy, mat, json, csv, tsv, txt, hex, runs, signs, bits, coe, mif, mem, memh, h or bin.
        By default the extension and the content decide.
    zero : {+1, -1}, optional
        The chip that a 0 bit stands for: +1, unless a file of ours says otherwise.
    length : int, optional
        The chips in a code. It splits codes that are wrapped or lie end to end, and chooses the
        rows of a table of several lengths.
    pad : {"left", "right"}, optional
        The side on which hex has its spare bits.
    orientation : {"rows", "columns"}, optional
        Which of them are the codes of a table.
    variable : str or list of str, optional
        The array to take from a file that has several. A list stacks those arrays in its order.

    Returns
    -------
    numpy.ndarray
        The chips, of shape (count, length).

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("barker.hex").write_text("1f35")
    >>> load("barker.hex", length=13, zero=-1)
    array([[ 1,  1,  1,  1,  1, -1, -1,  1,  1, -1,  1, -1,  1]])
    """
    conventions = Conventions(
        zero=zero, length=length, pad=pad, orientation=orientation, format=format
    ).choosing(variable)
    with _opened(path, conventions) as contents:
        return Reading(contents, conventions).chips().astype(np.int64, order="C")


def load_waveform(
    path: PathLike,
    *,
    samples_per_chip: float | None = None,
    variable: str | Sequence[str] | None = None,
    dtype: str | None = None,
    format: str | None = None,
    zero: int | None = None,
    length: int | None = None,
    pad: str | None = None,
    orientation: str | None = None,
    phases: int | str | None = None,
) -> Waveform:
    """Read real or complex samples from a file.

    A table has the same shape as it has for `load`, and keeps its values. Our own files of symbols
    give the complex chips that those stand for.

    Parameters
    ----------
    path : str or os.PathLike
        SigMF (with the [sigmf] extra), .wav, raw interleaved .cf32, .cs16, .cs8 or .cu8, or any
        file that `load` takes.
    samples_per_chip : float, optional
        By default that which a file of ours has. If nothing states it, the mainlobe is measured
        wherever the samples turn out to be oversampled.
    dtype : {"cf32", "cs16", "cs8", "cu8"}, optional
        Read the file as raw samples of this type, whatever its name. rtl_sdr writes "cu8".
    variable, format, zero, length, pad, orientation : optional
        As in `load`. `length` counts samples.
    phases : int or "free", optional
        Says that the file holds polyphase codes, in so many phases from 3 on. Whole numbers k
        without a header of ours are then symbols, and give the chips exp(2πi·k / phases). Other
        samples must be such chips, at any one amplitude.

    Returns
    -------
    Waveform
        The samples, with all the settings that the file has.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.save("pulse.cf32", bf.modulate([1, 1, -1], 4, "msk"))
    >>> load_waveform("pulse.cf32", samples_per_chip=4).rows.shape
    (1, 16)
    """
    if dtype is not None:
        format = checks.choice("dtype", dtype, RAW)
    conventions = Conventions(
        zero=zero,
        length=length,
        pad=pad,
        orientation=orientation,
        format=format,
        wants_samples=True,
    )
    conventions = conventions.choosing(variable).in_phases(phases)
    if phases == 2:
        raise ValueError("phases=2 is for chips of ±1, which load reads")
    with _opened(path, conventions) as contents:
        return Reading(contents, conventions).waveform(samples_per_chip)


def load_filter(path: PathLike, *, order: str | None = None, variable: str | None = None) -> Filter:
    """Read a Filter back from a file of taps, or from the file of a Result.

    Parameters
    ----------
    path : str or os.PathLike
        An .npy, .mat, .csv, .coe or .h file of taps, or an .npz or .json file of a `Result`.
    order : {"correlation", "convolution"}, optional
        The order of the stored taps, as in `save`. Our files state it. For any other, the default
        is "convolution" in .coe, and otherwise "correlation".
    variable : str, optional
        The array to take from a file that has several.

    Returns
    -------
    Filter
        The taps in the order of the chips. From a file of ours it has its codes and its settings,
        and its figures are counted afresh. Any other file gives only the taps.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> barker = bf.families.barker(13)
    >>> bf.save("taps.coe", bf.mismatched_filter(barker, 39), width=16)
    >>> round(bf.analyze(barker, filter=load_filter("taps.coe")).psl_db, 1)
    -38.5
    """
    if order is not None:
        checks.choice("order", order, ORDERS)
    conventions = Conventions(wants_samples=True).choosing(variable)
    with _opened(path, conventions) as contents:
        if not contents.record:
            return Reading(contents, conventions).filter(order)
        designed_filter = from_record(*contents.record()).result.filter
        if not designed_filter:
            raise ValueError("this result was designed without a filter")
        return designed_filter


def load_result(path: PathLike) -> Result:
    """Read a Result back from a file that `save` or a checkpoint wrote.

    Parameters
    ----------
    path : str or os.PathLike
        An .npz or .json file.

    Returns
    -------
    Result
        The result. Its metrics are counted afresh from its chips.

    Examples
    --------
    >>> import binseq_fast as bf
    >>> bf.save("result.npz", bf.design(13, rng=5))
    >>> load_result("result.npz").seed
    5
    """
    with _opened(path, Conventions()) as contents:
        if not contents.record:
            raise NoResult("it holds no design result; bf.load reads plain sequences")
        return from_record(*contents.record()).result


def load_for_design(path: PathLike, length: int | None, phases: int | str | None) -> Chips:
    """Read the codes for `x0` or `fixed` of a design with these arguments."""
    conventions = Conventions(length=length, is_for_design=True).in_phases(phases)
    with _opened(path, conventions) as contents:
        return Reading(contents, conventions).chips_for_design()


@contextmanager
def _opened(path: PathLike, conventions: Conventions) -> Iterator[Contents]:
    """Read a file. Errors in the block get its name, and afterwards each guess gives a warning."""
    path = as_path("path", path)
    with naming(path):
        yield read_file(path, conventions)
    for guess in conventions.guesses:
        # Above this frame are those of the context manager and of the public function.
        warnings.warn(f"{path}: {guess}", GuessWarning, stacklevel=4)
