"""The workers, in chunks of a fixed size that can each be drawn alone."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from firmrank.arrays import Floats, Ints
from firmrank.config.simulation import SimulateSettings
from firmrank.simulate.draws import Stream, generator
from firmrank.simulate.labels import worker_ids
from firmrank.simulate.worker_types import MALENESS, N_TYPES, SEX, SKILL

WORKER_SCHEMA = "worker_id string, birth_year int, sex string"

_CHUNK_WORKERS = 20_000
_OLDEST_AT_START, _YOUNGEST_AT_END = 58, 22
# The worker effect has a part that goes with her type's skill, and a part of her own.
_SKILL_SD, _OWN_SD = 0.3, 0.35


@dataclass(frozen=True)
class Workforce:
    chunk: int
    ids: pa.Array
    worker_type: Ints
    birth_year: Ints
    effect: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def table(self) -> pa.Table:
        return pa.table({"worker_id": self.ids, "birth_year": self.birth_year, "sex": SEX[self.worker_type]})


def count_chunks(settings: SimulateSettings) -> int:
    return -(-settings.n_workers // _CHUNK_WORKERS)


def draw_workforce(settings: SimulateSettings, chunk: int) -> Workforce:
    rng = generator(settings.seed, Stream.WORKERS, chunk)
    numbers = np.arange(chunk * _CHUNK_WORKERS, min((chunk + 1) * _CHUNK_WORKERS, settings.n_workers))
    worker_type = rng.integers(N_TYPES, size=len(numbers))
    born = settings.first_year - _OLDEST_AT_START, settings.last_year - _YOUNGEST_AT_END
    birth_year = rng.integers(*born, len(numbers), np.int32, endpoint=True)
    type_effect = _SKILL_SD * SKILL + settings.sex_pay_gap * MALENESS
    effect = type_effect[worker_type] + _OWN_SD * rng.standard_normal(len(numbers))
    return Workforce(chunk, worker_ids(numbers), worker_type, birth_year, effect)
