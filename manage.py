#!/usr/bin/env python
"""The same as the `comtrac` command."""

from comtrac.cli import main

if __name__ == "__main__":
    main()
