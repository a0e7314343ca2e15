import os

import pytest

from cbmstudy import InputError, passwords


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch):
    monkeypatch.setattr(os, "environ", dict(os.environ))


@pytest.mark.parametrize(
    ("uri", "masked"),
    [
        ("postgresql://ann:s3cret@db:5432/x", "postgresql://ann:***@db:5432/x"),
        ("postgresql+psycopg://ann:p@ss/w:rd@db/x", "postgresql+psycopg://ann:***@db/x"),
        ("postgresql://db/x?user=ann&password=s3cret&a=b", "postgresql://db/x?user=ann&password=***&a=b"),
        ("https://a:one@h1,https://a:two@h2", "https://a:***@h1,https://a:***@h2"),
        ("http://localhost:5000/path", "http://localhost:5000/path"),
        ("sqlite:////data/a:b@c/mlflow.db", "sqlite:////data/a:b@c/mlflow.db"),
    ],
)
def test_hiding_and_revealing(uri, masked):
    assert passwords.hide(passwords.hide(uri)) == masked
    assert passwords.reveal(masked) == uri


def test_a_password_is_scrubbed_outside_its_uri_too():
    passwords.hide("postgresql://ann:s3cret@db/x")
    assert passwords.scrub("bad token s3cret") == "bad token ***"


def test_a_pasted_mask_asks_for_the_password():
    with pytest.raises(InputError, match="password is not saved"):
        passwords.reveal("postgresql://nobody:***@db/x")
