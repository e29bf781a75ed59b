def integrate(*args):
    raise NotImplementedError


DEFAULT_QUADRATURE_TOL = 1e-7
