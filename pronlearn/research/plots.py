"""Figures, each written as PNG and PDF."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from pronlearn.base.written import write_outputs
from pronlearn.phonetics.confusion import ConfusionMatrix
from pronlearn.research import quoted
from pronlearn.research.paper_tables import SizeResult


def plot_ner(results: Sequence[SizeResult], title: str, stem: Path) -> None:
    figure = Figure(figsize=(9, 3.8), layout="constrained")
    ours, theirs = figure.subplots(1, 2, sharey=True)
    sizes = [each.size for each in results]
    curves = {
        "phase 1, baseline": ([each.phase1.ner for each in results], quoted.PHASE1_BASE),
        "phase 2, baseline": ([each.test.ner_before for each in results], quoted.PHASE2_BASE),
        "phase 2, learned": ([each.test.ner_after for each in results], quoted.PHASE2_LEARN),
    }
    for (label, (measured, paper)), marker in zip(curves.items(), "os^", strict=True):
        ours.plot(sizes, measured, marker=marker, label=label)
        theirs.plot(quoted.SIZES, paper, marker=marker, linestyle="--")
    for colour, side in (("C1", "before"), ("C2", "after")):
        low, high = zip(
            *(getattr(each.test, f"ner_{side}_interval") for each in results), strict=True
        )
        ours.fill_between(sizes, low, high, color=colour, alpha=0.15, linewidth=0)
    ours.set(title=title, ylabel="NER (%)", ylim=(0, None))
    theirs.set(title="Ge et al. 2016, private corpus (quoted)")
    ours.legend()
    for axes in (ours, theirs):
        axes.set_xlabel("Grammar size G")
        axes.grid(alpha=0.3)
    _save(figure, stem)


def plot_confusion(confusion: ConfusionMatrix, stem: Path) -> None:
    matrix, inventory = confusion.combined, confusion.inventory
    phones = [phone for cluster in inventory.clusters for phone in cluster]
    order = [inventory.index[phone] for phone in phones]
    figure = Figure(figsize=(8, 7), layout="constrained")
    axes = figure.subplots()
    figure.colorbar(axes.imshow(matrix[np.ix_(order, order)]), label="Distance")
    axes.set_xticks(range(len(phones)), phones, rotation=90, fontsize=8, parse_math=False)
    axes.set_yticks(range(len(phones)), phones, fontsize=8, parse_math=False)
    axes.set(title="Confusion matrix, by linguistic cluster", xlabel="Scored", ylabel="Spoken")
    _save(figure, stem)


def plot_sweep(runs: Mapping[str, Mapping[str, Any]], title: str, stem: Path) -> None:
    figure = Figure(figsize=(8, 1.6 + 0.22 * len(runs)), layout="constrained")
    axes = figure.subplots()
    rows = range(len(runs))
    lows, highs = zip(*(run["ner_after_interval"] for run in runs.values()), strict=True)
    axes.hlines(rows, lows, highs, alpha=0.4)
    axes.plot([run["ner_after"] for run in runs.values()], rows, "o", label="learned, 95% interval")
    axes.plot([run["ner_before"] for run in runs.values()], rows, "k|", label="baseline")
    axes.set_yticks(rows, list(runs), fontsize=8, parse_math=False)
    axes.set(xlabel="NER (%)", xlim=(0, None), ylim=(len(runs) - 0.5, -0.5))
    axes.set_title(title, fontsize=10)
    axes.grid(axis="x", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=2)
    _save(figure, stem)


def _save(figure: Figure, stem: Path) -> None:
    # Without a date in it, the same figure gives the same file.
    for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
        figure.savefig(content := io.BytesIO(), format=suffix, dpi=110, metadata=metadata)
        write_outputs(stem.parent, {f"{stem.name}.{suffix}": content.getvalue()})
