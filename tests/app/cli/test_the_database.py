import pytest
import typer

from app.cli import service


@pytest.fixture(autouse=True)
def _own_database(monkeypatch, tmp_path):
    monkeypatch.setenv("BIDPRICE_DATABASE_URL", f"sqlite:///{tmp_path}/db")
    monkeypatch.setattr(service, "configure_logging", lambda _: None)


def test_a_later_error_of_the_database_is_no_failure_to_open_it(capsys):
    with pytest.raises(typer.Exit), service.the_database() as database, database.write() as at:
        at.exec_driver_sql("DELETE FROM nowhere")
    assert "the database failed while the command was at work" in capsys.readouterr().err


def test_an_error_of_the_commands_own_is_not_laid_on_the_database():
    with pytest.raises(BrokenPipeError), service.the_database():
        raise BrokenPipeError
