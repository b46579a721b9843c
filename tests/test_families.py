import csv

import numpy as np
import pytest
import scipy.signal

import binseq_fast as bf
from binseq_fast import families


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
        (lambda: families.kasami(127), "even"),
        (lambda: families.m_sequence(100), "power of two"),
        (lambda: families.m_sequence(15, "x^4+x^3+x^2+x+1"), "not primitive"),
        (lambda: families.m_sequence(15, "x^5+x^2+1"), "degree 4"),
        (lambda: families.m_sequence(15, state=[0, 0, 0, 0]), "state"),
        (lambda: families.legendre(15), "prime"),
        (lambda: families.sidelnikov(14), "power of an odd prime"),
        (lambda: families.twin_prime(63), "twin"),
        (lambda: families.gps_ca(33), "prn"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
