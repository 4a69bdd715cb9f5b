"""`python -m stablepop` is the `stablepop` command."""

from stablepop.cli import main

raise SystemExit(main())
