import numpy as np
import pytest
import scipy.signal
import support
from hypothesis import given
from support import chips, problems, seeds, thread_counts

from binseq_fast._kernels.core.counter import SidelobeCounter
from binseq_fast._kernels.core.direct import LONGEST_TRANSFORMED
from binseq_fast._kernels.core.evaluator import Evaluator
from binseq_fast._kernels.core.team import Team
from binseq_fast._problem.problem import Problem

pytestmark = pytest.mark.usefixtures("vector_path")


@given(problems() | support.uncoupled_problems(), seeds, thread_counts)
def test_score_is_the_objective(problem, seed, threads):
    x = chips(seed, problem.count, problem.length)
    score = Evaluator(problem.layout(), Team(threads)).score(x)
    assert score.value == pytest.approx(support.value(x, problem), rel=1e-6)


@given(problems(weights=False), seeds, thread_counts)
def test_the_counter_counts_every_sidelobe(problem, seed, threads):
    x = chips(seed, problem.count, problem.length)
    counter = SidelobeCounter(problem.layout(), Team(threads), by_size=True)
    counter.count(x)
    sizes, counts = abs(support.sidelobes(x, problem)).astype(int), np.sum(counter.histograms, 0)
    assert counts[1:].tolist() == np.bincount(sizes, minlength=len(counts))[1:].tolist()
    assert np.array_equal(counter.pair_peaks, support.pair_peaks(x, problem))
    assert np.sum(counter.energies) == (sizes**2).sum()


@given(problems(most=2), seeds)
def test_scan_scores_each_cut(problem, seed):
    stream = chips(seed, 1, 2 * problem.length)[0]
    offsets = np.random.default_rng(seed).integers(problem.length, size=(3, problem.count))
    cuts = [[stream[k : k + problem.length] for k in row] for row in offsets]
    expected = [support.value(cut, problem) for cut in cuts]
    assert Evaluator(problem.layout(), Team(1)).scan(stream, offsets) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("length", [100, 255, 513, 1024, 3000, 8191, LONGEST_TRANSFORMED])
@pytest.mark.parametrize("pattern", [[1], [1, -1], [1, 1, -1, -1], [1, 1, -1], None])
def test_every_transform_size_is_exact_even_for_tones(length, pattern):
    first = chips(length, 1, length)[0] if pattern is None else np.resize(pattern, length)
    x = np.array([first, np.ones(length)], np.int8)
    counter = SidelobeCounter(Problem.checked(length, 2).layout(), Team(1), by_size=True)
    counter.count(x)
    counts = np.asarray(counter.histograms)[0]
    rows = [scipy.signal.fftconvolve(a, b[::-1]) for a in x.astype(float) for b in x.astype(float)]
    expected = np.bincount(np.rint(np.abs(rows)).astype(int).ravel())
    expected[length] -= 2
    assert counts[1:].tolist() == expected[1:].tolist()
