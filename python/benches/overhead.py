"""What a call costs from Python, with its frame, beyond the same call from Rust.

`scripts/bench-python` runs this, and pipes in the times of `calls.rs`.
"""

import sys
import timeit
from pathlib import Path

import ctd_collateral as ctd

# The least time of so many counts, since a busy machine only ever adds time.
RUNS = 200
MODELS = Path(__file__).parents[2] / "examples" / "models"


def main() -> None:
    in_rust = {name: float(seconds) for name, seconds in map(str.split, sys.stdin)}
    paper, five = (ctd.read_model(MODELS / f"{name}.toml") for name in ("paper", "five-currencies"))
    calls = {
        "intrinsic": lambda: ctd.price(paper, [10, 30], estimator="intrinsic"),
        "price": lambda: ctd.price(paper, [10, 30], estimator="cumulant"),
        "price-five": lambda: ctd.price(five, [10, 30], estimator="cumulant"),
        "moments": lambda: ctd.moments(paper, [10, 30]),
        "risk": lambda: ctd.risk(paper, [10, 30]),
    }
    print(f"{'call':<12}{'Rust ms':>10}{'Python ms':>11}{'overhead ms':>13}")
    for name, call in calls.items():
        rust, python = 1e3 * in_rust[name], 1e3 * min(timeit.repeat(call, number=1, repeat=RUNS))
        print(f"{name:<12}{rust:>10.3f}{python:>11.3f}{python - rust:>13.3f}")


if __name__ == "__main__":
    main()
