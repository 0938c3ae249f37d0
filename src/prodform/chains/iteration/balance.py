"""The balance equations, scaled by an estimate of the answer so that every state counts alike, however rare."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.sparse import csr_array, eye_array

from ..._arrays import Bools, Floats
from ..sparse import SparseChain

_COMPILE_ABOVE = 400_000  # Edges. From here on, the compiled sweep repays the loading of Numba.
_WIDEST_FACTOR = 1e200
_LN2 = float(np.log(2))

Substitution = Callable[[Floats], Floats]  # May overwrite its argument.


class Estimate:
    """The flow through each state, as mantissa and exponent: it has no floor, and scaling by it adds no error."""

    def __init__(self, size: int) -> None:
        self.mantissa, self.exponent = np.ones(size), np.zeros(size, dtype=np.int32)

    def multiply(self, factors: Floats) -> None:
        bounded = np.fmax(np.fmin(factors, _WIDEST_FACTOR), 1 / _WIDEST_FACTOR)
        self.mantissa, exponent = np.frexp(self.mantissa * bounded)
        self.exponent += exponent

    def multiply_by_logs(self, logs: Floats) -> None:
        whole = np.rint(logs / _LN2)
        self.exponent += whole.astype(np.int32)
        self.multiply(np.exp(logs - whole * _LN2))

    def logs(self) -> Floats:
        return np.asarray(np.log(self.mantissa) + (self.exponent - self.exponent.max()) * _LN2)


class _Triangle:
    """The jumps into each state from earlier states, or from later ones."""

    def __init__(self, chain: SparseChain, edges: Bools) -> None:
        self.source = chain.source[edges]
        self.jump = chain.rate[edges] / chain.out[self.source]
        self.counts = np.add.reduceat(edges, chain.inflow.indptr[:-1], dtype=np.int32)
        self.first = np.insert(self.counts.cumsum(dtype=np.int32), 0, 0)

    def shares(self, estimate: Estimate) -> csr_array:
        """Each jump's flow over the flow through the state that it enters."""
        shares = estimate.mantissa.take(self.source)
        shares *= self.jump
        shares /= estimate.mantissa.repeat(self.counts)
        gap = estimate.exponent.take(self.source) - estimate.exponent.repeat(self.counts)
        np.ldexp(shares, np.minimum(gap, 700, out=gap), out=shares)
        return csr_array((shares, self.source, self.first), shape=(len(self.counts),) * 2)


class Balance:
    """z = (L + U) z, where z is the factor that the estimate lacks in each state."""

    def __init__(self, chain: SparseChain) -> None:
        earlier = chain.source < chain.target
        self.size = chain.size
        self._triangles = _Triangle(chain, earlier), _Triangle(chain, ~earlier)
        self._compiled = len(earlier) > _COMPILE_ABOVE or "numba" in sys.modules

    def scale(self, estimate: Estimate) -> Floats:
        """Scale the equations anew. Returns each state's flow in over its flow out, less 1."""
        self._lower, self._upper = (triangle.shares(estimate) for triangle in self._triangles)
        self.forward = self._substitution(self._lower, upward=True)
        self.backward = self._substitution(self._upper, upward=False)
        ones = np.ones(self.size)
        return np.asarray(self._lower @ ones + self._upper @ ones - 1)

    def sweep(self, factors: Floats) -> Floats:
        """Symmetric Gauss-Seidel. It only adds and multiplies, so it keeps factors positive."""
        return self.backward(self._lower @ self.forward(self._upper @ factors))

    def preconditioned(self, vector: Floats, result: Floats, scratch: Floats) -> Floats:
        """(I - L)^-1 (I - L - U) (I - U)^-1 vector, at the cost of one product (Eisenstat's trick)."""
        if self._compiled:
            from ..kernels.sweeps import eisenstat

            lower, upper = ((each.indptr, each.indices, each.data) for each in (self._lower, self._upper))
            return eisenstat(lower, upper, vector, result, scratch)
        scratch[:] = vector
        solved = self.backward(scratch)
        return np.add(self.forward(np.subtract(vector, solved, out=result)), solved, out=result)

    def _substitution(self, triangle: csr_array, *, upward: bool) -> Substitution:
        if self._compiled:
            from ..kernels.sweeps import substitute

            return partial(substitute, triangle.indptr, triangle.indices, triangle.data, upward)
        from scipy.sparse.linalg import splu

        system = (eye_array(self.size, format="csr") - triangle).T
        factors = splu(system, permc_spec="NATURAL", diag_pivot_thresh=0, relax=1, panel_size=1)
        return partial(factors.solve, trans="T")
