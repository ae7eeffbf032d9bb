"""Folding: building the index of a log's last revision."""
