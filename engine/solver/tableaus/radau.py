"""The coefficients of the five-stage Radau IIA method, of order 9, worked out from its definition.

Hairer and Wanner, Solving Ordinary Differential Equations II, sections IV.5 and IV.8.
"""

import numpy as np
from numpy.polynomial import Legendre, Polynomial

from .dop853 import FRACTIONS

NODE_COUNT = 5
NODES = np.append(np.sort(np.real((Legendre.basis(NODE_COUNT) - Legendre.basis(NODE_COUNT - 1)).roots()))[:-1], 1.0)
NODES = (NODES + 1) / 2
_POINTS = np.array([0.0, *NODES])


def _slope_weights(fractions: np.ndarray) -> np.ndarray:
    """W[fraction, node]: the collocation polynomial's slope there is the sum of W * (its rise at each node) / h."""
    others = [np.delete(_POINTS, index + 1) for index in range(NODE_COUNT)]
    bases = [Polynomial.fromroots(roots) / np.prod(node - roots) for node, roots in zip(NODES, others, strict=True)]
    return np.array([basis.deriv()(fractions) for basis in bases]).T.copy()


AT_NODES = _slope_weights(NODES)
"""The inverse of the method's matrix."""
AT_FRACTIONS = _slope_weights(FRACTIONS)
QUADRATURE = np.linalg.inv(AT_NODES)[-1].copy()

# In the eigenvectors of that inverse, Newton's system falls apart into one for each eigenvalue. Of a conjugate pair,
# one is solved and counted twice. The real one is first.
_values, _vectors = np.linalg.eig(AT_NODES)
_kept = np.argsort(np.imag(_values))[NODE_COUNT // 2 :]
SYSTEMS = len(_kept)
EIGENVALUES = _values[_kept].astype(complex)
INTO_SYSTEMS = np.linalg.inv(_vectors)[_kept].astype(complex)
OUT_OF_SYSTEMS = (_vectors[:, _kept] * np.where(np.arange(SYSTEMS), 2, 1)).astype(complex).copy()
