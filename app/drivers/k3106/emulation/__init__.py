"""The parts of the emulated controller around its machine: ports, transit, the service protocol, the menu."""
