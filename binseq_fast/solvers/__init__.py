"""The table of methods. Each is one file, with a Python loop over kernels."""

from . import admm, auto, bist, mm_wecorr, search
from .method import Method

METHODS: dict[str, Method] = {
    "auto": auto.METHOD,
    **admm.methods(admm.KERNELS),
    "search": search.METHOD,
    "bist": bist.METHOD,
    "mm_wecorr": mm_wecorr.METHOD,
}
