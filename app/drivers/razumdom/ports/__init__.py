"""The modules' HTTP requests and MQTT topics as ports, and the emulator's side of both."""
