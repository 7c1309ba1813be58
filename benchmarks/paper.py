"""Tables 1 to 7 and Figure 1 of Bai, Li, Wu and Xu, ours beside the published: python -m benchmarks.paper"""

from __future__ import annotations

import math
import sys
import time
from typing import Any, NamedTuple

import numpy as np

import tensorperron as tp
from tensorperron import gallery

from .harness import OUTPUT, describe_machine, heading, seconds, table_row

METHODS = ("power", "power-like", "bb1", "bb2")
STARTS = 100
OPTIONS: dict[str, Any] = {"stop": "residual", "tol": 1e-8, "max_iter": 200, "strict": False}

# The published mean counts, in the order of METHODS; None where every run failed.
TABLES_1_TO_4 = {
    1: (2.73205, (20, 30, 6.2, 6.3)),
    2: (4.45951, (9.8, 23, 9.1, 9.2)),
    3: (1.10824, (11, 20, 7.4, 7.4)),
    4: (1.41421, (None, 19, 19, 19)),
}
TABLE_5 = {
    (3, 20, 1e2): (18.8, 33.8, 8.8, 8.9),
    (3, 20, 1e4): (None, None, 33.6, 38.9),
    (3, 50, 1e2): (9.2, 23.0, 8.0, 8.0),
    (3, 50, 1e4): (None, None, 12.4, 13.0),
    (4, 20, 1e3): (13.9, 23.0, 8.2, 8.3),
    (4, 20, 1e5): (None, None, 29.1, 29.3),
    (4, 50, 1e3): (7.0, 18.2, 7.6, 7.6),
    (4, 50, 1e5): (37.4, 52.9, 10.1, 10.2),
}
TABLE_6 = {
    (3, 100): (23.3, 23.6, 12.7, 12.2),
    (3, 200): (23.3, 24.5, 12.8, 12.8),
    (3, 300): (23.0, 25.5, 13.4, 13.1),
    (4, 30): (18.8, 20.0, 11.4, 11.7),
    (4, 60): (19.1, 21.2, 12.0, 12.3),
    (5, 20): (16.4, 19.0, 10.9, 11.1),
    (5, 40): (17.6, 20.1, 11.7, 11.8),
}
# bb1 and bb2 as percentages of the power method: in steps, then in time.
TABLE_7 = {
    "1": (31.9, 32.1, 38.5, 40.2),
    "2": (92.9, 93, 104, 107),
    "3": (64.6, 64.8, 76.3, 78.3),
    "6 (3,100)": (54.4, 52.2, 60.8, 59.7),
    "6 (3,200)": (54.9, 54.9, 56.5, 56.3),
    "6 (3,300)": (58.4, 56.7, 59.1, 57.3),
    "6 (4,30)": (60.4, 62.2, 61.1, 64.8),
    "6 (4,60)": (63.0, 64.7, 62.6, 64.4),
    "6 (5,20)": (66.7, 67.7, 67.9, 69.0),
    "6 (5,40)": (66.1, 66.7, 66.0, 66.7),
}
# The paper has this run failing, but it converges.
MISPRINTED = ("5 (3,50,1e4)", "power")


class Runs(NamedTuple):
    """Means over the runs that converged."""

    contractions: float
    seconds: float
    residual: float
    value: float
    successes: int


def run(tensor: Any, method: str) -> Runs:
    rng, rows = np.random.default_rng(0), []
    for _ in range(STARTS):
        x0, began = rng.random(tensor.dim), time.perf_counter()
        result = tp.spectral_radius(tensor, method=method, x0=x0, **OPTIONS)
        if result.converged:
            rows.append((result.contractions, time.perf_counter() - began, result.residual, result.value))
    return Runs(*(np.mean(rows, axis=0) if rows else [math.nan] * 4), len(rows))


def compare(name: str, tensor: Any, counts: tuple[float | None, ...], margin: float, misses: list[str]) -> list[Runs]:
    found, cells = [run(tensor, method) for method in METHODS], []
    for method, runs, count in zip(METHODS, found, counts, strict=True):
        ours = f"{runs.contractions:.1f}" if runs.successes else "fails"
        partly = f", {runs.successes}% succeed" if 0 < runs.successes < STARTS else ""
        timing = f", {seconds(runs.seconds)}" if runs.successes else ""
        cells.append(f"{ours} ({count or 'fails'}){partly}{timing}")
        agrees = runs.successes == STARTS and runs.contractions <= margin * count if count else not runs.successes
        if not agrees and (name, method) != MISPRINTED:
            misses.append(f"Problem {name}, {method}")
    print(table_row([name, *cells]), flush=True)
    return found


def figure() -> None:
    from matplotlib.figure import Figure

    picture = Figure((10, 4), layout="constrained")
    cases = {"Problem 5 (4,50,1e5)": gallery.problem5(4, 50, 1e5), "Problem 6 (3,100)": gallery.problem6(3, 100)}
    for ax, (title, tensor) in zip(picture.subplots(1, 2), cases.items(), strict=True):
        for method in METHODS:
            result = tp.spectral_radius(
                tensor, method=method, x0=np.random.default_rng(0).random(tensor.dim), **OPTIONS
            )
            ax.semilogy([step.residual for step in result.history], ".-", label=method)
        ax.set(title=title, xlabel="step", ylabel="residual")
        ax.legend()
    OUTPUT.mkdir(parents=True, exist_ok=True)
    picture.savefig(OUTPUT / "figure1.png")
    print(f"\nFigure 1 is in {OUTPUT / 'figure1.png'}.")


def main() -> int:
    describe_machine()
    misses: list[str] = []
    heading("Tables 1 to 6: mean contractions (published), and our mean time", ["Problem", *METHODS])
    problems = [
        *(
            (str(number), getattr(gallery, f"problem{number}")(), counts, 1.15)
            for number, (_, counts) in TABLES_1_TO_4.items()
        ),
        *(
            (f"5 ({m},{n},1e{math.log10(d):.0f})", gallery.problem5(m, n, d), c, 1.25)
            for (m, n, d), c in TABLE_5.items()
        ),
        *((f"6 ({m},{n})", gallery.problem6(m, n), counts, 1.15) for (m, n), counts in TABLE_6.items()),
    ]
    found = {problem[0]: compare(*problem, misses) for problem in problems}

    heading("Tables 1 to 4: radius of A / max(A) (published), and our mean residual", ["Problem", *METHODS])
    for (name, tensor, _, _), (published, _) in zip(problems, TABLES_1_TO_4.values(), strict=False):
        values = [f"{runs.value / tensor.to_dense().max():.5f}" if runs.successes else None for runs in found[name]]
        cells = [
            f"{v} ({published}), {runs.residual:.1e}" if v else "fails"
            for v, runs in zip(values, found[name], strict=True)
        ]
        print(table_row([name, *cells]))
        misses += [f"Problem {name}, radius"] * (set(values) - {None} != {str(published)})

    heading("Table 7: percentages of the power method (published)", ["Problem", "I1", "I2", "T1", "T2"])
    for name, published in TABLE_7.items():
        power, _, *improved = found[name]
        ours = [100 * runs[field] / power[field] for field in (0, 1) for runs in improved]
        print(table_row([name, *(f"{a:.1f} ({b})" for a, b in zip(ours, published, strict=True))]))
    figure()
    print(f"Outside the margins: {'; '.join(misses) or 'nothing'}.")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
