"""Fuzzes the direct transport: see conversation.py. Start it with tests/fuzz/run."""

import sys

import atheris

with atheris.instrument_imports(include=["vicinal.serving.transport.direct"]):
    from fuzz.conversation import converse

from support.simulated import simulation

with simulation() as run:
    atheris.Setup(sys.argv, lambda data: run(converse(data)))
    atheris.Fuzz()
