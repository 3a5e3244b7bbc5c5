"""The `parabound` command."""

import signal
import sys

from . import _core


def main() -> int:
    # Python's handler would only note the signal, and act on it after the command has ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _core.command(["parabound", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
