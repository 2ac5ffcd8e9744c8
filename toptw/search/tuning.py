# ruff: noqa
import numpy as np

from toptw.search.arrays import record_type

D = dict(
    time_near=0,
    alpha_lo=1.5,
    alpha_hi=3,
    sigma_lo=0.1,
    sigma_hi=0.5,
    wait=0.6,
    eps=3,
    blink=0.01,
    misses=2,
    strings=3,
    length=7,
    split=0.3,
    same=0.2,
    tails=0.15,
    tails_only=0.5,
    guide=0.07,
    start_share=0.25,
    start_its=3000,
    start_hot=1.0,
    start_cold=0.1,
    re_its=1500,
    re_hot=0.35,
    re_cold=0.1,
    elites_end=10,
    alike=0.9,
    mem_share=0.1,
    mem_first=0,
    slice=0.5,
    large=400,
    region_hot=0.3,
    region_cold=0.05,
    region_its=4000,
    region_visited=120,
    region_free=160,
    region_last=1,
    nodes=50,
    force=0,
    timew=0.2,
    a=0,
    b=0,
    c=0,
    d=0,
    grow=0,
    fresh=0,
    pack_share=0.1,
)
T = np.zeros(1, record_type(**{k: np.float64 for k in D}))[0]


def reset(**o: float) -> None:
    for k, v in (D | o).items():
        T[k] = v


reset()
