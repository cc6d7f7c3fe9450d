"""Small widgets shared by panels, tabs and dialogs."""
