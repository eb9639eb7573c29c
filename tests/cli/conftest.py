import pytest

from explorer.cli import main


@pytest.fixture
def run(capsys, tmp_path, monkeypatch, survey):
    """Run a command line in a folder that holds `data.csv`; get its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    survey.to_csv("data.csv", index=False)

    def run(line):
        with pytest.raises(SystemExit) as ended:
            main(line.split() if isinstance(line, str) else line)
        return ended.value.code, *capsys.readouterr()

    return run
