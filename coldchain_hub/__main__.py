"""`python -m coldchain_hub` is the `coldhub` command."""

from coldchain_hub.cli.app import main

main()
