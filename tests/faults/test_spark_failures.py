"""What the user reads when Spark or Java fails."""

import pytest

from firmrank.cli import main
from firmrank.panel.careers import CareerRules
from support.faults import Ending, suffer


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("exhaust_heap_after_stage", "Java ran out of memory"), ("kill_java_after_stage", "Java was killed")],
)
def test_the_death_of_java_is_explained(out, fault, cause):
    error = suffer(fault, "Start Spark", out.command).error()
    assert cause in error
    assert "spark.memory" in error
    out.assert_previous_is_latest()


def test_ctrl_c_is_not_taken_for_a_failure_of_spark(out):
    ending = suffer("interrupt_in_spark_write", "/stages/histories-", out.command)
    assert ending.code == 130, ending.said
    assert "Traceback" not in ending.said, ending.said
    out.assert_previous_is_latest()
    assert not any((out.path / "locks").iterdir())


def test_an_error_on_an_executor_quotes_no_worker_unless_asked(out, undisturbed, monkeypatch, capfd):
    worker = undisturbed.person_years["worker_id"][0]
    # A worker process imports the class anew, so the fault goes in a method that the driver sends along.
    monkeypatch.setattr(CareerRules, "from_quarters", staticmethod(lambda block: {}[worker]))

    error = Ending(main(out.command), capfd.readouterr().err).error()
    assert "KeyError at firmrank/" in error
    assert "spark.log_level" in error
    assert worker not in error

    assert main([*out.command, "--set", "spark.log_level=ERROR"]) == 1
    assert f"KeyError: '{worker}'" in capfd.readouterr().err
    out.assert_previous_is_latest()

    monkeypatch.undo()
    assert out.recover() == {"Read and shuffle", "Relabelled firms"}
