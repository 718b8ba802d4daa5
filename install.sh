#!/bin/sh
# Installs this checkout on Debian 12, or upgrades a station: sudo ./install.sh [options of `beckon install`]
#
# Each release gets a folder of its own, so the one that runs is not touched until the new one is known to work.
set -eu
[ "$(id -u)" = 0 ] || { echo "Installing needs root. Use sudo." >&2; exit 1; }
umask 022
source=$(dirname "$(readlink -f "$0")")
old=/opt/beckon
new=/opt/beckon-releases/$(date -u +%Y%m%d-%H%M%S)
trap 'grep -qs "$new/" /etc/systemd/system/beckon.service || { rm -rf "$new"; echo "Beckon is as it was." >&2; }' EXIT
trap 'exit 1' HUP INT TERM

python3 -c 'import ensurepip' 2>/dev/null || { apt-get update && apt-get install --yes python3-venv; }

# Where a release has that module, if it does.
folder_of() {
    "$1/bin/python" -Ic "import importlib.util as u; print(u.find_spec('$2').submodule_search_locations[0])" 2>/dev/null
}

extras=
for pair in lsl:pylsl formats:mne eegnet:torch; do
    if folder_of "$old" "${pair#*:}" >/dev/null; then extras=${extras:+$extras,}${pair%:*}; fi
done
python3 -m venv "$new"
"$new/bin/pip" install --quiet --constraint "$source/constraints.txt" "$source${extras:+[$extras]}"
# On ARM, BrainFlow and liblsl are the technician's own builds.
if built=$(folder_of "$old" brainflow) && ! folder_of "$new" brainflow >/dev/null; then
    cp -a "$built"* "$(dirname "$(folder_of "$new" appliance)")"
fi
if built=$(folder_of "$old" pylsl) && [ -d "$built/lib" ]; then
    cp -an "$built/lib" "$(folder_of "$new" pylsl)" || true # what the new wheel brings stays
fi
"$new/bin/beckon" install "$@"
