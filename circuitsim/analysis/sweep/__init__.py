"""Solutions over ranges of values: along one branch, or all branches with their folds."""
