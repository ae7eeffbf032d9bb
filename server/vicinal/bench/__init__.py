"""Measuring an index: its speed, its rival, and the experiments of the paper."""
