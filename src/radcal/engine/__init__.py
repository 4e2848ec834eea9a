"""Differentiates, samples, sweeps and optimises any model. It knows no physics."""
