"""The methods of Rozenshtein et al. (ICDM 2018): kGapprox, its baselines and kGCvr."""
