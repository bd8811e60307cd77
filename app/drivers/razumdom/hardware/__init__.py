"""The parts of an emulated module that scenes and Modbus both reach: registers, clock, dimmer, master."""
