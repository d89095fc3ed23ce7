"""The stage that adds the user's own controls to the pay regression."""

from collections.abc import Mapping
from dataclasses import replace

from firmrank.analysis.estimates import Estimator
from firmrank.config.settings import AkmSettings
from firmrank.errors import InputError
from firmrank.inputs.reading import Reading
from firmrank.panel.control_choice import choose_controls
from firmrank.pipeline.journal import Journal
from firmrank.pipeline.sample import Sample
from firmrank.runtime.passes import run_passes


def require_control_columns(settings: AkmSettings, inputs: Mapping[str, Reading]) -> None:
    """Before the records are read, which may take hours."""

    def has(input_name: str, *names: str) -> bool:
        parts = inputs[input_name].parts if input_name in inputs else []
        return any(part.columns.locate(name) is not None for part in parts for name in names)

    for name in settings.control_names:
        in_workers = ("birth_year", "birth_date") if name == "age" else (name,)
        if not (name == "year" or has("panel", name) or has("workers", *in_workers)):
            raise InputError(
                f"akm.controls names '{name}', which no input has. A control is year, a column of an annual panel, "
                "a column of the workers input, or age if that input has birth dates. Check its spelling, and give "
                "each term as its own item of the list."
            )


def with_controls(estimator: Estimator, sample: Sample, journal: Journal) -> Estimator:
    if not estimator.settings.akm.controls:
        return estimator
    with journal.stage("Controls") as stage:
        controls, warnings = run_passes(sample.panel, choose_controls(estimator.settings.akm, sample.calendar.years))
        stage.produced(sum(len(control.cells) for control in controls), "columns")
    journal.warn(*warnings)
    return replace(estimator, covariates=replace(estimator.covariates, controls=controls))
