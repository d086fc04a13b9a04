"""The search for every operating point. `find.find_points` is the way in."""
