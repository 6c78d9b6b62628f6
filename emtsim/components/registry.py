"""Every kind of equipment, under the name of its table in a case file."""

from emtsim.components import singles
from emtsim.components.base import Element
from emtsim.components.breaker import Breaker
from emtsim.components.earthing import Earthing
from emtsim.components.earthing_transformer import EarthingTransformer
from emtsim.components.fault import Fault
from emtsim.components.line import Line
from emtsim.components.load import Load
from emtsim.components.petersen_coil import PetersenCoil
from emtsim.components.source import Source
from emtsim.components.transformer import Transformer

_CLASSES: tuple[type[Element], ...] = (
    Source,
    Line,
    Transformer,
    EarthingTransformer,
    PetersenCoil,
    Earthing,
    Load,
    Breaker,
    Fault,
    singles.VoltageSource,
    singles.CurrentSource,
    singles.Resistor,
    singles.Inductor,
    singles.Capacitor,
    singles.Switch,
)
KINDS = {element.kind: element for element in _CLASSES}
