"""The model as the rows of a mixed-integer programme, for any solver."""
