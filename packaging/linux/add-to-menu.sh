#!/bin/sh
# Adds Portsel to this user's application menu, and opens .portsel files with it.
# A desktop entry needs the program's full path, so run this again after moving the folder.
set -eu
here=$(dirname "$(readlink -f "$0")")
data=${XDG_DATA_HOME:-$HOME/.local/share}
mkdir -p "$data/applications" "$data/icons/hicolor/512x512/apps" "$data/mime/packages"
cp "$here/portsel.png" "$data/icons/hicolor/512x512/apps/portsel.png"

# Quoted as the desktop entry specification asks: once for the command, once for the file.
program=$(printf '%s' "$here/portsel" | sed -e 's/["`$\\]/\\&/g' -e 's/\\/\\\\/g' -e 's/%/%%/g')
{
  grep -v '^Exec=' "$here/portsel.desktop"
  printf 'Exec="%s" %%f\n' "$program"
} >"$data/applications/portsel.desktop"

cat >"$data/mime/packages/portsel.xml" <<'XML'
<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-portsel-project">
    <comment>Portsel project</comment>
    <icon name="portsel"/>
    <glob pattern="*.portsel"/>
  </mime-type>
</mime-info>
XML
update-mime-database "$data/mime" 2>/dev/null || true
update-desktop-database "$data/applications" 2>/dev/null || true
echo "Portsel is now in the application menu."
