import pytest

from prodform import ModelError
from prodform.formats.output import write_whole


@pytest.mark.parametrize("content", ["é\n", "é\n".encode(), ["é", "\n"]])
def test_text_bytes_and_pieces(tmp_path, content):
    write_whole(tmp_path / "out", content)
    assert (tmp_path / "out").read_bytes() == "é\n".encode()


@pytest.mark.parametrize(
    ("failure", "seen"), [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(28, "No space left"), ModelError)]
)
def test_a_failure_leaves_the_old_file(tmp_path, failure, seen):
    def pieces():
        yield "new"
        raise failure

    (tmp_path / "out").write_text("old")
    with pytest.raises(seen):
        write_whole(tmp_path / "out", pieces())
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("out", "old")]


def test_permissions_and_links_are_kept(tmp_path):
    real, link = tmp_path / "real", tmp_path / "link"
    real.write_text("old")
    real.chmod(0o600)
    link.symlink_to(real)
    write_whole(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_places_that_cannot_be_written(tmp_path):
    with pytest.raises(ModelError, match="it is a folder"):
        write_whole(tmp_path, "x")
    with pytest.raises(ModelError, match="there is no folder"):
        write_whole(tmp_path / "missing" / "out", "x")
