import pytest

from binseq_fast._kernels.simd import dispatch

PATHS = dispatch.available_paths()


def test_the_default_is_the_widest_path_except_avx512_for_short_codes(vector_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.delenv("BINSEQ_FAST_VECTOR", raising=False)
        dispatch.select_default()
        assert dispatch.vector_path(1024) == PATHS[-1]
        assert dispatch.vector_path(1023) == PATHS[-1].replace("avx512", "avx2")
        patch.setenv("BINSEQ_FAST_VECTOR", vector_path)
        dispatch.select_default()
        assert dispatch.vector_path(2) == dispatch.vector_path(1024) == vector_path


@pytest.mark.skipif(len(PATHS) < 2, reason="this build has one vector path")
def test_shorter_codes_take_the_next_narrower_path(vector_path):
    dispatch.select_path(PATHS[-1], from_length=100)
    assert (dispatch.vector_path(99), dispatch.vector_path(100)) == PATHS[-2:]
