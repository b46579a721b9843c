import numpy as np
import pytest
import scipy.signal
import support
from hypothesis import given
from support import chips, problems, seeds, thread_counts

from binseq_fast._kernels.core.evaluator import Evaluator
from binseq_fast._kernels.core.team import Team
from binseq_fast._problem.histogram import LONGEST_IN_SINGLE_PRECISION
from binseq_fast._problem.problem import Problem

pytestmark = pytest.mark.usefixtures("vector_path")


@given(problems(), seeds, thread_counts)
def test_score_is_the_objective(problem, seed, threads):
    x = chips(seed, problem.count, problem.length)
    score = Evaluator(problem.layout(), Team(threads)).score(x)
    assert score[0] == pytest.approx(support.value(x, problem), rel=1e-6)


@given(problems(), seeds, thread_counts)
def test_census_counts_every_sidelobe(problem, seed, threads):
    x = chips(seed, problem.count, problem.length)
    counts, peaks = Evaluator(problem.layout(), Team(threads)).histogram(x)
    sizes = abs(support.sidelobes(x, problem)).astype(int)
    assert counts[1:].tolist() == np.bincount(sizes, minlength=len(counts))[1:].tolist()
    assert peaks.tolist() == support.pair_peaks(x, problem).tolist()


@given(problems(most=2), seeds)
def test_scan_scores_each_cut(problem, seed):
    stream = chips(seed, 1, 2 * problem.length)[0]
    offsets = np.random.default_rng(seed).integers(problem.length, size=(3, problem.count))
    cuts = [[stream[k : k + problem.length] for k in row] for row in offsets]
    expected = [support.value(cut, problem) for cut in cuts]
    assert Evaluator(problem.layout(), Team(1)).scan(stream, offsets) == pytest.approx(
        expected, rel=1e-6
    )


@pytest.mark.parametrize("length", [100, 255, 513, 1024, 3000, 8191, LONGEST_IN_SINGLE_PRECISION])
@pytest.mark.parametrize("pattern", [[1], [1, -1], [1, 1, -1, -1], [1, 1, -1], None])
def test_every_transform_size_is_exact_even_for_tones(length, pattern):
    first = chips(length, 1, length)[0] if pattern is None else np.resize(pattern, length)
    x = np.array([first, np.ones(length)], np.int8)
    counts, _ = Evaluator(Problem.checked(length, 2).layout(), Team(1)).histogram(x)
    rows = [scipy.signal.fftconvolve(a, b[::-1]) for a in x.astype(float) for b in x.astype(float)]
    expected = np.bincount(np.rint(np.abs(rows)).astype(int).ravel())
    expected[length] -= 2
    assert counts[1:].tolist() == expected[1:].tolist()
