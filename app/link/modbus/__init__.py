"""Modbus RTU and TCP, master and slave. The only package that imports pymodbus."""
