"""The pages of a Modbus device that a list describes."""
