"""An emulated module, and the parts that scenes and Modbus both reach: registers, clock, dimmer, master."""
