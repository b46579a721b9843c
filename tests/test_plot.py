import numpy as np
import pytest
from support import chips

import binseq_fast as bf

Figure = pytest.importorskip("matplotlib.figure").Figure


@pytest.fixture(scope="module")
def result():
    return bf.design(100, 3, lags="0-30", method="lp_box_admm", max_iter=100, rng=0)


@pytest.mark.parametrize(
    "name", ["correlation", "pair_peaks", "convergence", "residuals", "ambiguity"]
)
def test_each_draws_on_the_given_axes(result, name):
    ax = Figure().subplots()
    assert getattr(bf.plot, name)(result, ax=ax) is ax
    assert ax.has_data()
    assert getattr(bf.plot, name)(result).has_data()


def test_a_result_brings_its_start_and_lags(result):
    labels = bf.plot.correlation(result, ax=Figure().subplots()).get_legend_handles_labels()[1]
    assert {"start", "auto", "cross", "chosen lags"} < set(labels)
    assert any(label.startswith(f"PSL {result.value} ") for label in labels)


def test_thinning_a_long_sequence_keeps_its_peak():
    x = chips(0, 1, 65535)
    line = bf.plot.correlation(x, ax=Figure().subplots()).lines[0]
    assert line.get_ydata()[1:].max() == pytest.approx(bf.analyze(x).psl_db)


def test_the_ambiguity_at_zero_doppler_is_the_autocorrelation():
    x = bf.families.barker(13)
    surface = bf.plot.ambiguity(x, ax=Figure().subplots()).images[0].get_array()
    np.testing.assert_allclose(13 * 10 ** (surface[64] / 20), abs(bf.correlate(x)), atol=2e-3)


def test_only_admm_has_residuals():
    with pytest.raises(ValueError, match="ADMM"):
        bf.plot.residuals(bf.design(13))


@pytest.mark.parametrize(
    "limits, labels",
    [
        ({"auto": 20, "cross": 30}, ["auto limit", "cross limit"]),
        ({"even": 20, "odd": 30}, ["even limit", "odd limit"]),
        ({"auto even": 20, "cross odd": 20}, ["auto even and cross odd limit"]),
    ],
)
def test_a_limit_is_labelled_with_all_that_it_covers(limits, labels):
    result = bf.design(64, 2, correlation="even+odd", limits=limits, max_iter=10, rng=0)
    drawn = [line.get_label() for line in bf.plot.correlation(result).lines]
    assert [label for label in drawn if label.endswith("limit")] == labels


def test_the_peak_against_doppler_and_the_designed_region():
    result = bf.design(64, 2, lags="0-9", doppler=0.5, max_iter=50, rng=0)
    for sets in (result, chips(0, 1, 64)), ([result, chips(0, 1, 64)],):
        ax = bf.plot.doppler(*sets, ax=Figure().subplots())
        shifts, levels = ax.lines[0].get_data()
        assert (len(ax.lines), len(ax.patches), shifts[-1]) == (2, 1, 1)
        assert levels[:33:8].max() == pytest.approx(result.metrics.psl_db)
    [outline] = bf.plot.ambiguity(result, ax=Figure().subplots()).patches
    assert outline.get_bbox().bounds == (-9.5, -0.5, 19, 1)
    assert "peak sidelobe under Doppler" in [ax.get_title() for ax in bf.plot.overview(result).axes]


def test_labels_of_the_wrong_type_are_named():
    with pytest.raises(TypeError, match="labels must be a list"):
        bf.plot.doppler(bf.families.barker(13), labels=5)


def test_a_nearly_flat_doppler_curve_is_not_magnified():
    bottom, top = bf.plot.doppler(bf.families.barker(13), doppler=1e-5).get_ylim()
    assert top - bottom == pytest.approx(1)


def test_the_doppler_axes_follow_a_second_curve():
    ax = bf.plot.doppler(bf.families.barker(13), doppler=1e-5)
    bf.plot.doppler(bf.families.m_sequence(1023), doppler=1e-5, ax=ax)
    assert ax.get_ylim()[0] < -28
