"""Items as rows of parameters: their tables, their models, and the advice on each."""
