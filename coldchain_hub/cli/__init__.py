"""The `coldhub` command."""
