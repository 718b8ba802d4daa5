"""The `beckon` command as a process: UTF-8 in any locale, and no message of Python's own."""

import argparse
import codecs
import locale
import os
import sys
import warnings

from appliance.cli.main import main
from appliance.cli.output import fail

DETAILS = "BECKON_TRACEBACK"


def _restart_in_utf8() -> None:
    """Arguments, file names and child processes all follow a setting that Python takes only at its start."""
    encoding = codecs.lookup(locale.getencoding()).name
    if encoding != "utf-8" and not sys.flags.utf8_mode:
        terminal = {} if encoding == "ascii" else {"PYTHONIOENCODING": encoding}
        words = [sys.executable, "-X", "utf8", *sys.orig_argv[1:]]
        os.execve(sys.executable, words, terminal | os.environ | {"PYTHONUTF8": "1"})


def command() -> int:
    _restart_in_utf8()
    shows_details = os.environ.get(DETAILS) or os.environ.get("JOURNAL_STREAM")  # the second is set by systemd
    if not shows_details:
        warnings.simplefilter("ignore")
    try:
        return main()
    except Exception:
        if shows_details:
            raise
        message = f"This is a fault in Beckon. To report it, run the command again with {DETAILS}=1."
        return fail(argparse.Namespace(json="--json" in sys.argv), message, 1)
