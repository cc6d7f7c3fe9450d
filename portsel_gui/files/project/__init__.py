"""The project file: a ZIP archive of one JSON document and the numbers it points to."""

from portsel_gui.files.project.archive import SUFFIX, is_project, load_project, save_project

__all__ = ["SUFFIX", "is_project", "load_project", "save_project"]
