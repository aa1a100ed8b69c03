"""The compiled core: one integrator and one event driver, shared by every system."""
