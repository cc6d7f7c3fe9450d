import os

from portsel_gui.files.atomic import write_bytes
from portsel_gui.loading import read_dataset


def test_files_are_written_and_read_where_links_cannot_be_followed(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError("Incorrect function")

    with monkeypatch.context() as patch:
        patch.setattr(os.path, "realpath", refuse)
        write_bytes(tmp_path / "a.csv", b"Date,A\n2024-01-05,10\n2024-01-12,11\n2024-01-19,12\n")
        dataset = read_dataset(tmp_path / "a.csv")
    assert (dataset.title, dataset.names) == ("a.csv", ("A",))
