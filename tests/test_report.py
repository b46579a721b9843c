import json
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import chips, seeds

import binseq_fast as bf
from binseq_fast.cli import main
from binseq_fast.cli import report as command
from binseq_fast.report import Report, far_doppler, figures


def outputs(x, h, wrap, shift=0):
    """|y| as [filter, code, lag], by direct sums."""
    n, taps = x.shape[1], h.shape[1]
    moved = h * np.exp(-2j * np.pi * shift * np.arange(taps) / n)
    y = np.array([[np.correlate(a + 0j, row, "full") for a in x] for row in moved])
    return abs(
        y[..., n - 1 :] + wrap * np.pad(y[..., : n - 1], [(0, 0), (0, 0), (1, 0)]) if wrap else y
    )


@given(
    seeds,
    st.integers(8, 24),
    st.integers(1, 3),
    st.sampled_from([0, 1, -1]),
    st.sampled_from(["chips", "complex", "filtered"]),
    st.sampled_from([0, 0.3]),
    st.booleans(),
)
def test_each_figure_is_that_of_direct_sums(seed, n, count, wrap, kind, doppler, window):
    rng, x = np.random.default_rng(seed), chips(seed, count, n)
    x = h = x * np.exp(1j * rng.normal(size=x.shape)) if kind == "complex" else x
    if kind == "filtered":
        h = np.pad(x, [(0, 0), (0 if wrap else 3,) * 2])
        h = h + 0.1 * rng.normal(size=h.shape)
    correlation, own = ["aperiodic", "periodic", "odd"][wrap], np.arange(count)
    given = {"correlation": correlation, "doppler": doppler, "lags": "0-3" if window else None}
    found = bf.report(x, filter=h if kind == "filtered" else None, **given).figures
    rest = outputs(x, h, wrap)
    zero = 0 if kind != "filtered" and wrap else rest[0, 0].argmax()
    lags = abs(np.arange(rest.shape[-1]) - zero)
    lags, mainlobes = np.minimum(lags, n - lags) if wrap else lags, rest[own, own, zero, None, None]
    counted = np.tile(lags <= (3 if window else 99), (count, count, 1))
    left_out, counted[own, own, zero] = ~counted, False

    def levels(shifts):
        both = np.union1d(shifts, np.negative(shifts)) if kind == "complex" else shifts
        return np.array([outputs(x, h, wrap, shift) / mainlobes for shift in both])

    asked = levels(np.linspace(0, doppler, 4 if doppler else 1))
    sizes = {
        "psl_db": asked[:, counted].max(),
        "percentiles_db": np.percentile(asked[:, counted], [50, 95, 99, 99.9, 99.99]),
        "slow_doppler_db": levels([0, 0.05])[:, counted].max(),
        "far_doppler_db": levels(np.arange(n // 2 + 1))[:, counted].max(),
    }
    sizes |= {"outside_db": asked[:, left_out].max()} if window else {}
    sizes |= {"all_on_db": (asked * counted).sum(axis=2).max()} if count > 1 else {}
    sizes |= {"mainlobe_loss_db": 1 / asked[:, own, own, zero].min()} if doppler else {}
    if wrap:
        sizes["line_db"] = abs(np.fft.fft(x)).max() / np.sqrt(n)
    else:
        sizes["eclipsed_db"] = []
        for share in 0.01, 0.05, 0.25, 0.5:
            kept = np.arange(n) >= max(1, round(share * n))
            echoes = [outputs(x * end, h, 0) for end in (kept, kept[::-1])]
            peaks = [(y / y[own, own, zero, None, None])[counted].max() for y in echoes]
            sizes["eclipsed_db"].append(max(peaks))
    mean_energy = (asked[:, counted] ** 2).sum() / len(asked) / count
    sizes["isl_db"] = np.sqrt(mean_energy)
    norms = np.linalg.norm(x, axis=1) * np.linalg.norm(h, axis=1)
    sizes["loss_db"] = (norms / mainlobes.ravel()).max()
    # tests/test_design_review.py holds these further figures.
    further = {"random_db", "occupied_bandwidth"}
    further |= {"block_db"} if wrap and doppler else set()
    # A code whose chips are nearly all the same has no resolution.
    assert found.keys() - {"resolution"} == {*sizes, *further}
    for name, size in sizes.items():
        value = list(found[name].values()) if isinstance(found[name], dict) else found[name]
        np.testing.assert_allclose(10 ** (np.array(value) / 20), size, atol=1e-6, err_msg=name)


def test_the_random_figure_is_that_of_random_chips():
    usual = np.median([bf.analyze(chips(seed, 3, 500)).psl_db for seed in range(30)])
    assert bf.report(bf.design(500, 3, max_iter=100)).figures["random_db"] == pytest.approx(
        usual, abs=1
    )


def test_a_mimo_set_shows_its_level_with_all_codes_on():
    given = {"correlation": "periodic", "lags": "0-1000", "doppler": 0.075}
    found = bf.report(bf.design(2046, 4, **given, max_iter=300, rng=0)).figures
    assert found["all_on_db"] > found["psl_db"] + 8


def test_a_coset_set_has_a_far_line_that_an_unstructured_one_lacks(monkeypatch):
    given = {"length": 2046, "count": 64, "correlation": "even+odd", "max_iter": 300, "rng": 0}
    result = bf.design(**given)
    assert (result.method, list((found := bf.report(result)).cautions)) == (
        "auto: cosets",
        ["far_doppler"],
    )
    assert not bf.report(
        bf.design(**given | {"max_iter": 30}, options={"structured": False})
    ).cautions
    monkeypatch.setattr(far_doppler, "MOST_POINTS", 1e6)
    monkeypatch.setattr(figures, "MOST_OUTPUTS", 1e6)
    sampled = bf.report(result)
    assert sampled.figures["far_doppler_db"] == pytest.approx(
        found.figures["far_doppler_db"], abs=0.01
    )
    assert "the first 8 codes and one shift in" in str(sampled)
    assert sampled.notes["all_on_db"] == "from the filters of the first 3 codes"


def test_a_whole_cycle_of_doppler_leaves_no_mainlobe_and_a_shorter_code_does():
    assert "falls to zero" in bf.report(bf.design(32, doppler=1, rng=0)).cautions["mainlobe"]
    assert "mainlobe" not in bf.report(bf.design(14, doppler=14 / 32, rng=0)).cautions


def test_a_joint_design_is_fragile_and_both_ways_out_help():
    given = {"taps": 600, "max_loss_db": 1.5, "max_iter": 3000, "rng": 0}
    found = bf.report(result := bf.design(200, **given))
    assert re.search("doppler=0.05.*eclipsed echo", found.cautions["fragile"])
    moving = bf.report(bf.design(200, **given, doppler=0.05))
    assert moving.figures["slow_doppler_db"] < found.figures["slow_doppler_db"] - 3
    echo = result.sequences * (np.arange(200) >= 10)
    assert (
        bf.mismatched_filter(echo, 600, objective="psl").psl_db
        < found.figures["eclipsed_db"][0.05] - 10
    )


def test_a_window_hides_a_sidelobe_that_a_limit_removes():
    given = {"length": 500, "correlation": "periodic", "max_iter": 5000, "rng": 0}
    assert "outside" in bf.report(bf.design(**given, lags="1-249")).cautions
    limited = bf.design(**given, limits={"1-249": 24, "250": 40})
    assert "outside" not in bf.report(limited, lags="1-249").cautions


def test_plain_designs_get_no_caution():
    assert not bf.report(bf.design(1024, max_iter=30_000, rng=0)).cautions
    lengths = np.random.default_rng(0).integers(64, 700, 20).tolist()
    found = [bf.report(bf.design(n, method="search", max_iter=3000, rng=n)) for n in lengths]
    assert sum(bool(one.cautions) for one in found) <= 2


@pytest.mark.parametrize(
    "given",
    [
        {"length": 20, "count": 2, "complementary": True},
        {"length": 40, "taps": 120, "lags": "1-60", "options": {"structured": False}},
        {"length": 40, "count": 9, "correlation": "even+odd", "limits": {"auto": 16}},
        {"length": 60, "doppler": 0.5, "spectrum": {"0.2-0.21": -3}, "target": 0},
    ],
    ids=str,
)
def test_the_page_stands_alone_and_its_call_makes_the_code_again(tmp_path, given):
    import html

    found = bf.report(result := bf.design(**given, max_iter=200, rng=0), chip_rate=1e6)
    json.dumps(found.to_dict(), allow_nan=False)
    found.save(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+):', page)) == {"data"}
    assert page.count("<img") == 5 - result.problem.cyclic
    assert "two-way range" in page and bf.__version__ in page
    again = eval(html.unescape(re.search("<pre>(bf.design.*?)</pre>", page)[1]))
    assert np.array_equal(again.sequences, result.sequences)


def test_the_page_says_that_it_lists_only_some_ranges_of_lags(tmp_path):
    bf.report(bf.families.gold(31)[0], lags=range(1, 16, 2)).save(tmp_path / "page.html")
    assert "and 2 more range(s)" in (tmp_path / "page.html").read_text("utf-8")


def test_the_command_keeps_a_name_as_text_and_takes_lags_in_metres(tmp_path, capsys):
    source, page = tmp_path / "a&b.sigmf-meta", tmp_path / "page.html"
    bf.save(source, w := bf.modulate(bf.families.barker(13), 2, "msk", chip_rate=1e6))
    assert main(["report", str(source), "--lags", "0-1.49km", "--json", "-o", str(page)]) == 0
    out, err = capsys.readouterr()
    assert "is lags 0-20, where a range is two-way" in err
    assert json.loads(out)["figures"]["psl_db"] == pytest.approx(bf.analyze(w, lags="0-20").psl_db)
    assert "a&amp;b.sigmf-meta" in page.read_text("utf-8")


def test_design_prints_only_the_cautions_that_it_has_time_for(tmp_path, capsys, monkeypatch):
    line = f"design 32 --doppler 1 --max-iter 50 -o {tmp_path / 'x.npz'}".split()
    for share, further, printed in (
        (0, [], 0),
        (1e6, [], 1),
        (0, ["--report", str(tmp_path / "p.html")], 1),
    ):
        monkeypatch.setattr(command, "CAUTIONS_SHARE", share)
        assert main(line + further) == 0
        assert capsys.readouterr().err.count("caution: The mainlobe") == printed
    assert main(["report", str(tmp_path / "x.npz")]) == 0
    assert "Doppler up to 1" in capsys.readouterr().out


@pytest.mark.parametrize(
    "flags, cause",
    [
        ("--lags 0-1us", "needs --chip-rate"),
        ("-o page.pdf", ".html"),
        ("--lags 5m --chip-rate 1e6", "0-150m"),
    ],
)
def test_bad_flags(capsys, flags, cause):
    assert main(["report", "+++--+-", *flags.split()]) == 2
    assert cause in capsys.readouterr().err


def test_a_report_shows_in_a_notebook():
    found = bf.report([1, 1, 1, -1, 1])
    assert isinstance(found, Report) and "peak sidelobe" in found._repr_html_()


def test_lags_of_the_wrong_type_are_named_and_an_iterator_serves():
    code = bf.families.barker(13)
    with pytest.raises(TypeError, match="lags must be None, integers or a string"):
        bf.report(code, lags=5)
    assert bf.report(code, lags=iter([1, 2])).figures == bf.report(code, lags="1-2").figures


@pytest.mark.parametrize("lags", ["0-30m", "10m-30m", "0-100us", "0-30m,100km-200km"])
def test_a_range_that_is_shorter_than_a_chip_is_refused(command, lags):
    err = command(f"design 64 --chip-rate 4kHz --lags {lags} --max-iter 9", 2)[1]
    assert "shorter than one chip, which lasts 0.00025 s" in err
    assert ("for sound" in err) == lags.endswith("m")


def test_a_delay_of_one_chip_is_lag_one(command):
    assert "is lags 0-1\n" in command("design 64 --chip-rate 4kHz --lags 0-250us --max-iter 9")[1]


def test_a_rate_from_the_file_makes_a_doppler_need_its_unit_too(command):
    command("modulate +++--+- --chip-rate 1MHz -o a.sigmf-meta")
    assert "needs a unit" in command("report a.sigmf-meta --doppler 2", 2)[1]
    assert "Doppler up to 2" in command("report a.sigmf-meta --doppler 2cycles")[0]
