"""Ports, the bus, the traffic log and Modbus. Knows no device."""
