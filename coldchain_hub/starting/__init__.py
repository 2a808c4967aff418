"""`init`: works out what a user's tables hold, and writes a first problem file.

It gives each table a *kind* and each of its columns a *meaning*. First it finds the tables that
list sites (`sites.py`), and then it reads the others by whose ids they hold (`pairs.py`). A heading
or a file name alone settles nothing that the content speaks against. Whatever is not certain
becomes a question (`questions.py`).
"""
