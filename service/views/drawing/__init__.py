"""What several views draw alike: axes, time series and phase portraits."""
