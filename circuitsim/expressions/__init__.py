"""Numbers with suffixes, formulas, and the evaluation of their graphs."""
