"""The views, in the order of their tabs. A new view is one package here and one entry in VIEWS."""

from stableviz.app.view import View
from stableviz.views.contours import Contours
from stableviz.views.data import Data
from stableviz.views.errors import Errors
from stableviz.views.factors import Factors
from stableviz.views.joint import Joint
from stableviz.views.laws import Laws
from stableviz.views.passage import Passage
from stableviz.views.paths import Paths
from stableviz.views.payoffs import Payoffs

VIEWS: tuple[View, ...] = (
    Laws(),
    Joint(),
    Paths(),
    Passage(),
    Payoffs(),
    Data(),
    Factors(),
    Contours(),
    Errors(),
)
