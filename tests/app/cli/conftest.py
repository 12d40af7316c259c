"""Running the command in this process, in a folder and on a database of its own."""

import pytest
from typer.testing import CliRunner

from app.cli.commands import cli


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WARMMATCH_DATABASE_URL", f"sqlite:///{tmp_path}/warmmatch.db")
    (tmp_path / "shifts.csv").write_text("Team,Early,Late,Night\n=1+1,4,1,\n[red]Birch,2,0,5\n")

    def run(*arguments, code=0, stdin=None):
        result = CliRunner().invoke(cli, list(map(str, arguments)), input=stdin, catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return run
