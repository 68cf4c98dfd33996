"""Rerun the study of Guan, Lin and Cao with lagcut: `python -m paper --help`."""
