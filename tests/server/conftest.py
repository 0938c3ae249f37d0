import pytest
from support.server import serving


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """Its folder holds a file of templates, which no request may reach."""
    folder = tmp_path_factory.mktemp("served")
    (folder / "library.yaml").write_text("templates: {private: {states: [x]}}")
    with serving(folder=folder) as running:
        yield running
