"""The three plots of the paper's Figure 2."""

from pathlib import Path

import numpy as np

from vicinal.bench.paper import ALPHA, ALPHAS, Curves
from vicinal_client.errors import VicinalError

try:
    from matplotlib.figure import Figure
except ImportError:
    raise VicinalError("--paper needs Matplotlib: install Vicinal with its `plot` extra.") from None

_PLOTS = {
    "intersections": ("alpha", "share of pairs settled with no search"),
    "boundaries": (f"boundary, % of all nodes (alpha {ALPHA:g})", "share of nodes, cumulative"),
    "radius": ("alpha", "mean radius"),
}


def draw(curves: dict[str, Curves], folder: Path) -> list[Path]:
    paths = []
    for name, (across, up) in _PLOTS.items():
        figure = Figure((4, 3), dpi=110, layout="constrained")
        axes = figure.subplots()
        for (recipe, data), style in zip(curves.items(), ("o-", "s--"), strict=True):
            label = f"{recipe} recipe"
            if name == "boundaries":
                shares = np.linspace(0, 1, len(data.boundaries))
                axes.plot(100 * np.array(data.boundaries), shares, style[1:], label=label)
            else:
                axes.plot(ALPHAS, data.radius if name == "radius" else data.met, style, label=label)
                axes.set_xscale("log", base=2)
        axes.set(xlabel=across, ylabel=up, ylim=(0, None))
        axes.grid(alpha=0.3)
        axes.legend()
        paths.append(folder / f"{name}.png")
        figure.savefig(paths[-1], metadata={"Software": None})
    return paths
