"""The names by which programs of earlier releases know folding."""

from vicinal.folding.fold import Planning, fold, prepare_fold

__all__ = ["Planning", "fold", "prepare_fold"]
