"""A status or a figure must not turn on rounding, or on how it was stored."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from scipy.signal import correlate

import binseq_fast as bf

DATA = Path(__file__).parents[1] / "data"


def test_a_weighted_norm_under_doppler_goes_below_the_bound_at_rest():
    given = {"lags": "0", "doppler": 1, "objective": "l8", "weights": {"cross": 2}}
    assert bf.design(9, 2, **given, rng=0).value == pytest.approx(1.859, abs=1e-3)


def test_a_sidelobe_at_its_limit_under_doppler_meets_it(command):
    result = bf.design(20, doppler=0.5, limits={"all": 20, "19": 1}, rng=0)
    assert (result.meets_limits, result.status) == (True, "target")
    out, _ = command("design 20 --doppler 0.5 --limit all=20 --limit 19=1 --seed 0")
    assert "BROKEN" not in out


@pytest.mark.parametrize(
    "limit, kept", [(2.84, True), (10 * np.log10(25 / 13), True), (2.8399, False)]
)
def test_a_start_just_within_the_spectrum_is_kept(limit, kept):
    result = bf.design(x0=bf.families.barker(13), spectrum={"0-0.5": limit}, max_iter=2000, rng=0)
    assert result.meets_limits and (result.value == 1) == kept


def first_chips(x):
    return x[:, 0, :5].sum(axis=1)


def test_a_checkpoint_has_the_value_of_a_function_under_an_unmet_spectrum(tmp_path):
    given = {"objective": first_chips, "spectrum": {"0.1-0.4": -30}, "max_iter": 50, "rng": 0}
    with pytest.warns(RuntimeWarning):
        result = bf.design(40, **given, checkpoint=tmp_path / "run.npz")
    stored = bf.load_result(tmp_path / "run.npz")
    assert stored.value == result.value == first_chips(result.sequences[None])
    assert not stored.meets_limits


def test_a_checkpoint_of_0_2_0_with_an_unmet_spectrum_has_no_false_value():
    assert bf.load_result(DATA / "checkpoint_v3_unmet.npz").value == np.inf


@pytest.mark.filterwarnings("ignore:no set was found")
def test_infinite_values_come_back_from_json(tmp_path):
    result = bf.design(40, spectrum={"0.1-0.4": -30}, max_iter=50, rng=0)
    result.history["rho"] = np.resize([np.nan, np.inf, -np.inf], len(result.history["value"]))
    bf.save(tmp_path / "result.json", result)
    json.loads((tmp_path / "result.json").read_text(), parse_constant=pytest.fail)
    assert np.isinf(result.history["value"]).all()
    np.testing.assert_equal(bf.load_result(tmp_path / "result.json").history, result.history)


def test_quantised_taps_go_to_matlab_as_doubles(tmp_path):
    rounded = bf.mismatched_filter(bf.families.barker(13)).quantized(8)
    bf.save(tmp_path / "taps.mat", rounded)
    taps = scipy.io.loadmat(tmp_path / "taps.mat")["taps"]
    assert taps.dtype == float and np.array_equal(taps.T, rounded.taps)


@pytest.fixture(scope="module")
def filtered():
    return bf.design(40, taps=120, max_loss_db=1.5, objective="isl", max_iter=600, rng=0)


def peak_db(result, shift):
    code, taps = result.sequences[0], result.filter.taps[0]
    output = abs(correlate(code * np.exp(2j * np.pi * shift * np.arange(40) / 40), taps))
    return 20 * np.log10(np.delete(output, len(output) // 2).max() / 40)


def test_the_doppler_picture_is_through_the_filter(filtered):
    pytest.importorskip("matplotlib")
    shifts, levels = bf.plot.doppler(filtered, doppler=0.5).lines[0].get_data()
    assert levels == pytest.approx([peak_db(filtered, shift) for shift in shifts])


def test_analyze_under_doppler_is_through_the_filter(filtered, command):
    bf.save("result.npz", filtered)
    record = json.loads(command("analyze result.npz --doppler 0.125 --json")[0])
    assert record["filter"]["psl_db"] == pytest.approx(peak_db(filtered, 0.125))
    assert f"{filtered.filter.psl_db:.3f}" in command("analyze result.npz")[0]


@pytest.mark.parametrize("name", ["result.json", "result.npz"])
def test_analyze_keeps_the_design_of_a_file_whose_chips_were_edited(command, name):
    given = {"doppler": 0.5, "spectrum": {"0.2-0.21": 15}, "max_run": 4}
    bf.save(name, bf.design(40, **given, max_iter=50, rng=0))
    if name.endswith("json"):
        record = json.loads(Path(name).read_text())
        record["sequences"][0][:6] = [1] * 6
        Path(name).write_text(json.dumps(record))
    else:
        arrays = dict(np.load(name))
        arrays["sequences"][0, :6] = 1
        np.savez(name, **arrays)
    record = json.loads(command(f"analyze {name} --json")[0])
    assert (record["doppler"], list(record["spectrum"])) == (0.5, ["0.2-0.21"])


def test_a_doppler_beside_a_chip_rate_needs_a_unit(command):
    line = "analyze 0x1ACFFC1D --chip-rate 1.023MHz --json --doppler"
    assert "write 5Hz, or 5cycles" in command(f"{line} 5", 2)[1]
    assert json.loads(command(f"{line} 5cycles")[0])["doppler"] == 5
    assert json.loads(command(f"{line} 5Hz")[0])["doppler"] == pytest.approx(5 * 32 / 1.023e6)
    assert "doppler" not in json.loads(command(f"{line} 0")[0])


@pytest.mark.parametrize(
    "given", [{"doppler": 10**400}, {"time_limit": 10**400}, {"weights": [10**400] * 20}]
)
def test_a_huge_number_is_refused_by_name(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} .*too large"):
        bf.design(20, **given)


def test_families_are_the_same_where_the_default_integer_has_32_bits(monkeypatch):
    def build():
        families = bf.families
        sets = families.conic(65537, 2), families.conic(65538, 2), families.kasami(2**22 - 1, 2)
        return [*sets, families.gold(2**17 - 1, 3)]

    expected, arange = build(), np.arange

    def narrow(*arguments, dtype=None):
        whole = dtype is None and all(isinstance(number, int) for number in arguments)
        return arange(*arguments, dtype=np.int32 if whole else dtype)

    monkeypatch.setattr(np, "arange", narrow)
    np.testing.assert_equal(build(), expected)
