"""An index whose engine fetches as a router's does, from shards in the same process."""

from vicinal.embedded import Index
from vicinal.engine import Engine, Step


class WiredEngine(Engine):
    def __init__(self, mapped, tamper):
        super().__init__(mapped.catalog)
        self.remote, self.tamper, self.jobs = mapped.shards, tamper, []

    def _job(self, *arguments, **kind):
        return self._finish(super()._job(*arguments, **kind))

    def apply(self, *arguments):
        return self._finish(super().apply(*arguments))

    def _finish(self, job):
        while (step := job.step(quick=True)) is not Step.DONE:
            if step is Step.HEAVY and job.step() is Step.DONE:
                break
            for shard, request in job.requests():
                job.feed(self.tamper(self.remote[shard].answer(request)))
        self.jobs[:] = [*self.jobs[-9:], job]
        return job


class WiredIndex(Index):
    def __init__(self, folder, tamper=bytes, changes=None):
        super().__init__(folder)
        self._engine = WiredEngine(self.engine, tamper)
        if changes:
            self._follow(changes)
