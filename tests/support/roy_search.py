"""Job spells for the roy-search study, read without Spark."""

from types import SimpleNamespace

from firmrank.config.loading import load_as
from firmrank.inputs.understanding import understand
from firmrank.pipeline.journal import Journal
from firmrank.runtime.cluster import Cluster
from firmrank.studies.roy_search.intake import take_in
from firmrank.studies.roy_search.settings import RoySearchSettings
from firmrank.studies.roy_search.simulated_input import simulated_input
from firmrank.studies.roy_search.study import LAYOUTS


def settings_of(own=None, **simulation):
    return load_as(RoySearchSettings, None, {"roy_search": own or {}, "roy_search_simulation": simulation})


def simulated(**simulation):
    return simulated_input(settings_of(**simulation))


def read_spells(spells, columns=None, **own):
    """The sample, and the warnings."""
    settings = load_as(RoySearchSettings, None, {"roy_search": own, "columns": columns or {}})
    cluster, journal = Cluster(settings.spark), Journal(progress=False)
    inputs = understand({"spells": spells}, settings, cluster, layouts=LAYOUTS)
    job = SimpleNamespace(settings=settings, cluster=cluster, journal=journal, inputs=inputs)
    return take_in(job, settings.roy_search, on_spark=False), journal.warnings
