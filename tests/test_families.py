import csv

import numpy as np
import pytest
import scipy.signal

import binseq_fast as bf
from binseq_fast import families
from binseq_fast.families.conics import CONICS
from binseq_fast.families.zones import zero_zone_sets


def periodic(x):
    """The set of all periodic sidelobes."""
    x = np.atleast_2d(x)
    rows = [bf.correlate(x[i:], row, correlation="periodic").ravel()[1:] for i, row in enumerate(x)]
    return set(np.concatenate(rows).tolist())


@pytest.mark.parametrize("length", [2, 3, 4, 5, 7, 11, 13])
def test_barker(length):
    assert len(families.barker(length)) == length
    assert bf.analyze(families.barker(length)).psl == 1


@pytest.mark.parametrize("degree", range(2, 18))
def test_m_sequence(degree):
    assert periodic(families.m_sequence(2**degree - 1)) == {-1}


def test_m_sequence_maps_to_scipy():
    state = [1, 0, 0, 1, 1, 0, 1, 0]
    bits = scipy.signal.max_len_seq(8, state=state, taps=[6, 5, 1])[0]
    assert np.array_equal(families.m_sequence(255, [8, 6, 5, 1, 0], state), bf.from_bits(bits))


@pytest.mark.parametrize("prime", [3, 7, 13, 101, 1019, 1021])
def test_legendre(prime):
    x = families.legendre(prime)
    assert x[1:].tolist() == [1 if pow(k, prime // 2, prime) == 1 else -1 for k in range(1, prime)]
    assert periodic(x) == ({-1} if prime % 4 == 3 else {1, -3})
    longer = families.legendre(prime, -2, prime + 5)
    assert np.array_equal(longer, x[(np.arange(prime + 5) - 2) % prime])


@pytest.mark.parametrize("length", [2, 6, 8, 12, 24, 26, 80, 242, 342, 1018, 1020])
def test_sidelnikov(length):
    assert periodic(families.sidelnikov(length)) <= ({2, -2} if length % 4 else {0, -4})


@pytest.mark.parametrize("length", [15, 35, 143, 899])
def test_twin_prime(length):
    assert periodic(families.twin_prime(length)) == {-1}


@pytest.mark.parametrize("degree", [3, 5, 6, 7, 9, 10])
def test_gold(degree):
    length, peak = 2**degree - 1, 2 ** (degree // 2 + 1) + 1
    codes = families.gold(length, None if degree < 8 else 20)
    assert len(codes) == (length + 2 if degree < 8 else 20)
    assert periodic(codes) == {-1, -peak, peak - 2}


@pytest.mark.parametrize("degree", [4, 6, 8, 10])
def test_kasami(degree):
    codes, size = families.kasami(2**degree - 1), 2 ** (degree // 2)
    assert len(codes) == size
    assert periodic(codes) == {-1, -size - 1, size - 1}


@pytest.mark.parametrize("prime", [31, 101, 211])
def test_weil(prime):
    codes = families.weil(prime)
    assert len(codes) == prime // 2
    assert max(map(abs, periodic(codes))) <= 2 * prime**0.5 + 5


def test_gps_is_a_gold_set():
    assert periodic(families.gps_ca()) == {-1, -65, 63}
    assert bf.to_bits(families.gps_ca(1))[:10].tolist() == [1, 1, 0, 0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("prn, octal", [(1, "1440"), (33, "1745"), (120, "0671"), (210, "1046")])
def test_the_first_ten_gps_chips(prn, octal):
    assert int("".join(map(str, bf.to_bits(families.gps_ca(prn))[:10])), 2) == int(octal, 8)


def test_weil_gives_the_pilot_codes_of_gps_l1c_and_beidou_b1c():
    """The first 24 chips of PRN 1, as tomojitakasu/PocketSDR generates them."""
    [l1c] = families.weil(10223, indices=[5111], convention="gnss")
    [b1c] = families.weil(10243, indices=[796], convention="gnss")
    assert "".join(map(str, bf.to_bits(l1c[:24]))) == "000101111101010000110111"
    assert "".join(map(str, bf.to_bits(b1c[7574:7598]))) == "111001110111110111101110"


def test_a_polynomial_as_the_prbs_standards_write_it():
    s = bf.to_bits(families.m_sequence(511, "x^9 + x^5 + 1", convention="delays"))
    assert s[:9].all()
    assert np.array_equal(s, np.roll(s, 5) ^ np.roll(s, 9))


def peak(codes, lags=None):
    return bf.analyze(codes, lags=lags, correlation="periodic").psl


@pytest.mark.parametrize("family", CONICS, ids=["q + 1", "q - 1", "prime"])
def test_conic(family):
    lengths = [n for n in [*range(4, 130), 242, 244, 342, 344] if family.size(n)]
    assert len(lengths) > 25
    for length in lengths:
        assert peak(family.make(length)) <= 2 * (length + 1) ** 0.5 + 6, length


@pytest.mark.parametrize("degree", range(3, 10))
def test_kloosterman_and_kerdock(degree):
    for length in (2**degree - 1, 2**degree + 1):
        codes = families.kloosterman(length)
        assert (len(codes), peak(codes) <= 2 ** (degree / 2 + 1) + 1) == (2**degree - 1, True)
    codes = families.kerdock(2 * (2**degree - 1))
    assert (len(codes), peak(codes)) == (2**degree, 2 + 2 ** (degree // 2 + 1))


@pytest.mark.parametrize("length, count, limit", [(630, 12, 74), (10230, 204, 266)])
def test_interleaved_kerdock(length, count, limit):
    codes = families.interleaved_kerdock(length)
    assert (len(codes), peak(codes[:: 1 + count // 50]) <= limit) == (count, True)


@pytest.mark.parametrize("degree, count", [(4, 64), (6, 512), (8, 600)])
def test_large_kasami(degree, count):
    assert peak(families.large_kasami(2**degree - 1, count)) == 2 ** (degree // 2 + 1) + 1


@pytest.mark.parametrize("q", [3, 5, 7, 9, 11, 25, 27, 49, 81, 125, 499])
def test_almost_perfect(q):
    r = bf.correlate(families.almost_perfect(2 * q + 2), correlation="periodic")
    assert (np.flatnonzero(r).tolist(), r[q + 1]) == ([0, q + 1], 2 - 2 * q)


@pytest.mark.parametrize("order", [2, *range(4, 92, 4), 100, 104, 244, 336])
def test_hadamard(order):
    rows = families.hadamard(order)
    assert np.array_equal(rows @ rows.T, order * np.eye(order))
    assert np.array_equal(families.hadamard(order, order // 3 + 1), rows[: order // 3 + 1])


@pytest.mark.parametrize(
    "count, lengths",
    [
        (2, [2, 8, 10, 26, 100, 520, 1040]),
        (4, [2, 3, 5, 6, 9, 11, 12, 14, 27, 126]),
        (6, [20]),
        (8, range(2, 200, 7)),
    ],
)
def test_golay(count, lengths):
    for length in lengths:
        total = bf.correlate(families.golay(length, count)).sum(axis=0)
        assert np.flatnonzero(total).tolist() == [length - 1], length


@pytest.mark.parametrize("count", [1, 2, 3, 8, 13])
def test_every_zero_zone_set_has_its_zone(count):
    checked = 0
    for length in range(4, 420, 4):
        for each in zero_zone_sets(length, count):
            if (zone := each.zone_for(count)) > 0:
                checked += 1
                assert peak(each.codes(length, count), range(zone + 1)) == 0, (length, each)
    assert checked > 50
    assert peak(families.zero_zone(672, 8), "0-38") == 0


def test_gps_against_the_published_chips(shared_data):
    with open(shared_data / "samples/gps_ca_prn1-32.csv") as file:
        for row, code in zip(csv.DictReader(file), bf.to_bits(families.gps_ca()), strict=True):
            text = "".join(map(str, code))
            assert int(text[:10], 2) == int(row["first10_octal"], 8)
            assert int(text[-10:], 2) == int(row["last10_octal"], 8)
    odd = bf.analyze(families.gps_ca(), correlation="odd")
    assert (odd.psl_auto, odd.psl_cross) == (131, 153)


def test_gold_against_matlab(shared_data):
    codes = families.gold(7, 5, ("x^3+x+1", "x^3+x^2+1"), ([1, 0, 0], [1, 0, 0]))
    assert np.array_equal(codes, bf.load(shared_data / "samples/matlab_gold7.csv"))


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: families.barker(6), "no Barker"),
        (lambda: families.gold(255), "divisible by 4"),
        (lambda: families.gold(31, 40), "count"),
        (lambda: families.gold(31, 4, ([5, 2, 0], [5, 3, 0])), "preferred"),
        (lambda: families.gold(63, 4, ("x^6+x+1", "x^6+x^5+1")), "preferred"),
        (lambda: families.kerdock(1000), "nearest lengths: 510 and 1022"),
        (lambda: families.kerdock(254, 200), "nearest length with 200 codes: 510"),
        (lambda: families.conic(94), "nearest lengths: 90 and 96"),
        (lambda: families.golay(24), "nearest lengths: 20 and 26"),
        (lambda: families.golay(20, 3), "even"),
        (lambda: families.hadamard(92), "nearest lengths: 88 and 96"),
        (lambda: families.almost_perfect(44), "nearest lengths: 40 and 48"),
        (lambda: families.zero_zone(1023, 8), "nearest lengths: 1020 and 1024"),
        (lambda: families.kasami(127), "even"),
        (lambda: families.m_sequence(100), "power of two"),
        (lambda: families.m_sequence(15, "x^4+x^3+x^2+x+1"), "not primitive"),
        (lambda: families.m_sequence(15, "x^5+x^2+1"), "degree 4"),
        (lambda: families.m_sequence(15, state=[0, 0, 0, 0]), "state"),
        (lambda: families.legendre(15), "prime"),
        (lambda: families.sidelnikov(14), "power of an odd prime"),
        (lambda: families.twin_prime(63), "twin"),
        (lambda: families.gps_ca(211), "prn"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
