"""`init`: works out what a user's tables hold, and writes a first problem file."""
