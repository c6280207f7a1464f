"""The command line. Its commands, options and help come from the methods' own signatures."""

from pyscreen._cli.process import command
from pyscreen._cli.run import main

__all__ = ["command", "main"]
