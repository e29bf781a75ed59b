from . import diagnostics as diagnostics
from . import models as models
from . import payoffs as payoffs
from .data.fitting.fits import Fit as Fit
from .data.fitting.fits import fit as fit
from .data.reading.source import read_series as read_series
from .figures import plot as plot
from .laws.law import Law as Law
from .laws.result import AccuracyWarning as AccuracyWarning
from .laws.result import Result as Result
from .laws.sampling import Paths as Paths
from .numerics.laplace import GaverStehfest as GaverStehfest
from .numerics.laplace import GaverWynnRho as GaverWynnRho
from .numerics.laplace import Sinh as Sinh
from .numerics.laplace import Vertical as Vertical
from .numerics.scheme import Grid as Grid
from .numerics.scheme import Scheme as Scheme
from .processes.base import LevyProcess as LevyProcess
from .processes.brownian import BrownianMotion as BrownianMotion
from .processes.drift import Drift as Drift
from .processes.stable import StableProcess as StableProcess
from .processes.tempered import TemperedStableProcess as TemperedStableProcess
from .widgets import Dashboard as Dashboard

__version__: str
