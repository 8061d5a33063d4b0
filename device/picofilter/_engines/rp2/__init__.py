"""The background engine for the RP2040. A board gets only what is generated from these."""
