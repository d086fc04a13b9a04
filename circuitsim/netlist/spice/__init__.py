"""SPICE decks: ngspice, LTspice, PSpice and KiCad."""
