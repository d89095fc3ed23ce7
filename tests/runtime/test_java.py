import pytest

from firmrank.errors import SetupError
from firmrank.runtime.java import check_java


@pytest.fixture
def java_says(tmp_path, monkeypatch):
    def install(text):
        java = tmp_path / "bin" / "java"
        java.parent.mkdir()
        java.write_text(f"#!/bin/sh\necho '{text}' >&2\n")
        java.chmod(0o755)

    monkeypatch.setenv("JAVA_HOME", str(tmp_path))
    return install


def test_java_8_suits_spark_3_alone(java_says):
    java_says('Picked up JAVA_TOOL_OPTIONS: -Xss4m\njava version "1.8.0_292"')
    check_java("3.5.1")
    with pytest.raises(SetupError, match="is Java 8: install Java 17"):
        check_java("4.0.0")


def test_java_21_suits_spark_4_alone(java_says):
    java_says('openjdk version "21" 2023-09-19')
    check_java("4.0.0")
    with pytest.raises(SetupError, match="is Java 21"):
        check_java("3.5.1")


def test_missing_or_broken_java_is_explained(java_says, monkeypatch, tmp_path):
    with pytest.raises(SetupError, match="has no bin/java"):
        check_java("4.0.0")
    java_says("Unable to locate a Java Runtime.")
    with pytest.raises(SetupError, match="-version` fails"):
        check_java("4.0.0")
    monkeypatch.delenv("JAVA_HOME")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SetupError, match="none on the PATH"):
        check_java("4.0.0")
