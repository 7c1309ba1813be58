"""The slow, obvious NumPy reference: an oracle that shares no arithmetic with the compiled kernels."""

from .solver import contract, spectral_radius

__all__ = ["contract", "spectral_radius"]
