"""Workers' birth dates and sex, as in LEHD's ICF."""

from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc

from firmrank.inputs.fields import Field, Rows
from firmrank.inputs.layouts.controls import ControlFields, control_fields, read_controls
from firmrank.inputs.layouts.layout import Choices, Layout
from firmrank.inputs.values.cells import null_where
from firmrank.inputs.values.identifiers import Code
from firmrank.inputs.values.people import UNKNOWN_SEX, BirthDate, Sex
from firmrank.inputs.values.periods import YEAR
from firmrank.runtime.exchange import Tables

_SEX_OF_ONE = {"1=male": "M", "1=female": "F"}


@dataclass(frozen=True)
class WorkerRows(Layout):
    title = "one row a worker"
    worker_id: Field
    birth: Field | None
    sex: Field | None
    trait_names: tuple[str, ...]
    traits: tuple[Field, ...]
    controls: ControlFields

    def read(self, rows: Rows) -> Tables:
        ids = rows.required(self.worker_id)
        birth = rows.optional(self.birth) if self.birth else pa.nulls(len(ids))
        sex = rows.optional(self.sex) if self.sex else pa.nulls(len(ids), pa.string())
        sex = null_where(pc.equal(sex, UNKNOWN_SEX), sex)
        traits = {name: rows.optional(field) for name, field in zip(self.trait_names, self.traits, strict=True)}
        traits |= read_controls(rows, self.controls)
        return {"workers": rows.table({"worker_id": ids, "birth_year": birth.cast(pa.int16()), "sex": sex, **traits})}


def workers_layout(choices: Choices) -> Layout:
    worker_id = choices.identifier("worker_id")
    birth = None if choices.columns.is_mapped("birth_date") else choices.optional("birth_year", YEAR)
    sex = Sex(_SEX_OF_ONE.get(choices.settings.input.sex_codes or ""))
    traits = {name: field for name in choices.settings.own_columns if (field := choices.optional(name, Code()))}
    return WorkerRows(
        worker_id,
        birth or choices.optional("birth_date", BirthDate(choices.dates)),
        choices.optional("sex", sex),
        tuple(traits),
        tuple(traits.values()),
        control_fields(choices, "year", "sex", "age"),
    )
