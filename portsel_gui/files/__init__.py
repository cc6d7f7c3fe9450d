"""Tables in, CSV out, project files."""
