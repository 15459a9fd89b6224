"""`Sample` lives in `egpzkit.observation`."""

from egpzkit.observation.sample import Sample as Sample
