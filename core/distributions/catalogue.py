"""Every distribution of innovations, by its name on the command line."""

from core.distributions.empirical import Empirical
from core.distributions.exponential_power import Aepd, Ged, Sepd
from core.distributions.family import Normal
from core.distributions.gat import Gat
from core.distributions.innovation import Innovation
from core.distributions.student import Ast, SkewedT, Sst, StudentT
from core.distributions.twin_t import TwinT

DISTRIBUTIONS: dict[str, type[Innovation]] = {
    "normal": Normal,
    "t": StudentT,
    "skewed-t": SkewedT,
    "ged": Ged,
    "gat": Gat,
    "aepd": Aepd,
    "sepd": Sepd,
    "ast": Ast,
    "sst": Sst,
    "twin-t": TwinT,
    "fhs": Empirical,
}
