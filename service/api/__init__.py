"""The functions that `pestpulse` exports."""
