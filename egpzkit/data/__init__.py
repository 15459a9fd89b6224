"""The former home of `Sample`."""
