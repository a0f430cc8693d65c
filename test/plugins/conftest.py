import pytest
from installing import WILD, declare


@pytest.fixture
def wild(tmp_path, monkeypatch):
    """The laws of wild_laws.py are installed. Gives the folder, for uninstalling them."""
    monkeypatch.syspath_prepend(site := declare(tmp_path / "wild", WILD))
    return site
