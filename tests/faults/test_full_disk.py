import errno
import os
import shutil
import subprocess

import pytest

from firmrank.cli import main
from support.faults import Ending, Output, contents, suffer

ROOM_BYTES = 16 * 1024


@pytest.fixture
def small_disk(tmp_path):
    disk = tmp_path / "disk"
    disk.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", disk]
    if not shutil.which("mount") or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user cannot mount a tmpfs; the limit on file size stands in for it")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, room):
    filler = disk / "filler"
    filler.write_bytes(bytes(shutil.disk_usage(disk).free - room))
    return filler


def test_a_disk_that_fills_under_spark(small_disk, inputs, undisturbed):
    out = Output(small_disk / "out", inputs, undisturbed)
    filler = fill(small_disk, ROOM_BYTES)
    error = suffer("no_fault", "", out.command).error()
    assert "The disk is full" in error
    assert "firmrank prune" in error
    out.assert_previous_is_latest()
    assert shutil.disk_usage(small_disk).free == ROOM_BYTES
    filler.unlink()
    out.recover()


def test_a_disk_that_fills_under_an_ingest(small_disk, economy):
    store = small_disk / "store"
    assert main(["ingest", "--store", str(store), "--workers", str(economy / "workers.parquet")]) == 0
    command = ["ingest", "--store", str(store), "--wages", str(economy / "wages.parquet")]
    before, filler = contents(store), fill(small_disk, ROOM_BYTES)
    assert "The disk is full" in suffer("no_fault", "", command).error()
    assert contents(store) == before
    filler.unlink()
    assert main(command) == 0


def test_a_disk_with_no_room_for_a_folder_is_not_bad_input(out, monkeypatch, capfd):
    def refuse(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "mkdir", refuse)
    code = main([*out.command, "--out", str(out.path / "new")])
    assert "The disk is full" in Ending(code, capfd.readouterr().err).error()


def test_a_limit_on_file_size(out):
    assert "too large" in suffer("limit_file_size", ROOM_BYTES, out.command).error()
    out.assert_previous_is_latest()
    out.recover()
