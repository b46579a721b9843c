import pytest

from binseq_fast.cli import main


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run a command line in an empty folder, check its status, and return its two outputs."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        try:
            actual = main(line.split())
        except SystemExit as stop:
            actual = stop.code
        out, err = capsys.readouterr()
        assert actual == status, err
        return out, err

    return run
