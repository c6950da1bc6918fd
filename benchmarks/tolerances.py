"""Times `certify` on loops with ranges, and on margins.

    python -m benchmarks.tolerances [WORD …]

It runs the cases whose names have one of the words, or else all. The peer is `certify` on the nominal loop alone.
"""

import sys
import tempfile
import time
import tomllib
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import higs

ROOT = Path(__file__).parent.parent
Case = tuple[str, dict[str, Any], dict[str, Any]]  # a name, a plant or a loop, and the options of `certify`
MASSES = {"sample": 0.04, "kh": 0.4, "wh": 0.1}
PIEZO = {"sample": 2e-5, "kh": 0.5, "wh": 0.032, "delay": 1}


def read(path: str) -> dict[str, Any]:
    """Returns the table in a file of the project."""
    return tomllib.loads((ROOT / path).read_text(encoding="utf-8"), parse_float=str)


def within(percent: int, **values: Any) -> dict[str, str]:
    """Returns parameters that all have this tolerance."""
    return {name: f"{value} ± {percent}%" for name, value in values.items()}


def masses(percent: int) -> dict[str, Any]:
    """The paper's masses and springs."""
    return read("examples/mass_spring_tolerances.toml") | {"parameters": within(percent, m1=0.04, m2=0.02, k1=2, k2=1)}


def nanopositioner(percent: int) -> dict[str, Any]:
    """Three frequencies with this tolerance, and three damping ratios from half to one and a half times theirs."""
    plant, parameters = read("examples/nanopositioner.toml"), dict[str, str]()
    for j, mode in enumerate(plant["modes"], 1):
        parameters |= within(percent, **{f"f{j}": mode["freq_hz"]}) | within(50, **{f"z{j}": mode["damping"]})
        mode |= {"freq_hz": f"f{j}", "damping": f"z{j}"}
    return plant | {"parameters": parameters}


def stage(percent: int) -> dict[str, Any]:
    """The motion stage's mass and stiffness."""
    loop = read("examples/motion_stage.toml")
    loop["blocks"]["stage"] |= {"M": "m", "K": "k"}
    return loop | {"parameters": within(percent, m=0.002, k=2)}


def bench(percent: int) -> dict[str, Any]:
    """The bench's two inertias and its stiffness."""
    loop = read("benchmarks/cases/bench.toml")
    M, K = (loop["blocks"]["bench"][name] for name in "MK")
    loop["blocks"]["bench"] |= {"M": [["j1", 0], [0, "j2"]], "K": [["k", "-k"], ["-k", "k"]]}
    return loop | {"parameters": within(percent, j1=M[0][0], j2=M[1][1], k=K[0][0])}


def chain(count: int) -> dict[str, Any]:
    """An undamped chain, driven and measured at its free end. Its masses and its springs are each of six kinds."""
    M, K = ([["0"] * count for _ in range(count)] for _ in "MK")
    for j in range(count):
        M[j][j], K[j][j] = f"m{j % 6}", f"k{j % 6}"
        if j:
            K[j - 1][j - 1] += f" + k{j % 6}"
            K[j][j - 1] = K[j - 1][j] = f"-k{j % 6}"
    parameters = within(20, **{f"m{j}": 1 for j in range(6)}, **{f"k{j}": 4 * count for j in range(6)})
    return {"M": M, "K": K, "B": [0] * (count - 1) + [1], "parameters": parameters}


def cases() -> Iterator[Case]:
    """Yields every case."""
    for percent in (35, 45):
        yield f"masses ±{percent}%", masses(percent), MASSES | {"delay": 1}
    yield "nanopositioner ±10%", nanopositioner(10), PIEZO
    for percent in (10, 40):
        yield f"stage ±{percent}%", stage(percent), {}
        yield f"bench ±{percent}%", bench(percent), {}
    yield "chain of 100 ±20%", chain(100), {"sample": 0.01, "kh": 1, "wh": 0.1}
    for delay in (0, 1):
        yield f"margin of kh, masses, delay {delay}", masses(0), MASSES | {"delay": delay, "margin": "kh"}
    yield "margin of delay, masses", masses(0), MASSES | {"delay": 1, "margin": "delay"}
    yield "margin of kh, nanopositioner", read("examples/nanopositioner.toml"), PIEZO | {"margin": "kh"}
    yield "margin of kh, stage", read("examples/motion_stage.toml"), {"margin": "kh"}


def timed(source: dict[str, Any], options: dict[str, Any]) -> tuple[higs.Certification, float]:
    """Returns the result of `certify`, and its processor time."""
    start = time.process_time()
    result = higs.certify(source, timeout=120, **options)
    return result, time.process_time() - start


def main(words: list[str]) -> None:
    """Prints a line for each case."""
    warnings.simplefilter("ignore")
    print(f"{'case':34}{'verdict':10}{'seconds':>8}{'× nominal':>10}{'recheck':>8}{'kB':>6}")
    for name, source, options in cases():
        if words and not any(word in name for word in words):
            continue
        result, seconds = timed(source, options)
        nominal = {key: (low + high) / 2 for key, (low, high) in result.parameters.items()}
        peer = timed(source, options | {"parameters": nominal, "margin": None})[1]
        with tempfile.TemporaryDirectory() as folder:
            result.save(path := Path(folder, "certificate.json"))
            start = time.process_time()
            assert higs.recheck(path)
            again, size = time.process_time() - start, path.stat().st_size / 1000
        found = ""
        if margin := result.margin:
            ends = [margin["unstable"][0], *margin["stable"], margin["unstable"][1]]
            found = "  {} | {} to {} | {}".format(*("none" if end is None else f"{float(end):g}" for end in ends))
        print(
            f"{name:34}{result.verdict:10}{seconds:8.1f}{seconds / peer:10.1f}{again:8.1f}{size:6.0f}{found}",
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:])
