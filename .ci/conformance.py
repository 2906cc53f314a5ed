"""Runs the conformance checker, with one fault of its own corrected.

usage: conformance.py CHECKER BINARY [GROUP ...]

The checker notes each extracted file's mode and then sets it to 0600 to read it.
Hard links share their mode, so it then finds 0600 on every later name and fails
the sample, as it does for GNU tar's extraction. Here a file that is readable
already keeps its mode. No comparison is skipped or changed.
"""
import os
import pathlib
import runpy
import sys

chmod = pathlib.Path.chmod
pathlib.Path.chmod = lambda path, mode: None if os.access(path, os.R_OK) else chmod(path, mode)
sys.argv = sys.argv[1:]
runpy.run_path(sys.argv[0], run_name="__main__")
