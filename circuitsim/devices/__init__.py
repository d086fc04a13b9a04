"""One file a device: terminals, parameters, currents."""
