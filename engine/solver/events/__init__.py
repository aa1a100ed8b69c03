"""Where steps must end: on a schedule, a threshold, a switch or a change in the weather."""
