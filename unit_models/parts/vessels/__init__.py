"""The coil, the jacket and the agitator of a vessel, and the films on them."""
