"""The pages of the КП32/8 switch."""
