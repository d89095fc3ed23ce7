"""How spark-submit, Databricks and cron start the commands."""

import runpy
import sys
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest
import yaml
from databricks.bundles.jobs import DataSecurityMode, Job
from typer.main import get_command

from firmrank.cli.commands import app
from firmrank.config.loading import tomllib

CHECKOUT = Path(__file__).resolve().parents[2]
COMMANDS = get_command(app).commands


@pytest.fixture(scope="module")
def bundle():
    return yaml.safe_load((CHECKOUT / "conf" / "databricks.yml").read_text())


@pytest.fixture(scope="module")
def job(bundle):
    """Databricks generates these classes from its schema. They refuse an unknown field, value or type."""
    return Job.from_dict(bundle["resources"]["jobs"]["firmrank"])


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_a_script_for_spark_submit(name, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["script", "--help"])
    runpy.run_path(str(CHECKOUT / "jobs" / f"{name}.py"), run_name="__main__")
    assert f"firmrank {name} " in capsys.readouterr().out


def test_the_bundle_schedules_its_tasks_on_a_dedicated_cluster(job):
    (cluster,) = job.job_clusters
    assert cluster.new_cluster.data_security_mode is DataSecurityMode.SINGLE_USER
    assert {task.job_cluster_key for task in job.tasks} == {cluster.job_cluster_key}
    assert len(job.schedule.quartz_cron_expression.split()) == 6


def test_the_bundles_tasks_are_valid_commands_with_declared_variables(bundle):
    for task in bundle["resources"]["jobs"]["firmrank"]["tasks"]:
        name, *arguments = task["python_wheel_task"]["parameters"]
        given = COMMANDS[name].make_context(name, list(arguments)).params
        assert given["store"] == "${var.store}"
        assert {each[len("${var.") : -1] for each in arguments if "$" in each} <= set(bundle["variables"])


def test_a_wheel_task_fails_exactly_when_its_command_does(job, monkeypatch, tmp_path):
    """Databricks sets sys.argv, calls the entry point, drops its result, and fails on any exception."""
    scripts = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]["scripts"]
    (name,) = {task.python_wheel_task.entry_point for task in job.tasks}
    entry = EntryPoint(name, scripts[name], "console_scripts").load()

    monkeypatch.setattr(sys, "argv", ["task", "--version"])
    entry()
    monkeypatch.setattr(sys, "argv", ["task", "ingest", "--store", str(tmp_path)])
    with pytest.raises(SystemExit) as end:
        entry()
    assert end.value.code == 2
