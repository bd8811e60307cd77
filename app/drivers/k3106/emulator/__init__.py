"""The emulated controller, and its parts around the machine: ports, transit, the service port, the menu."""
