"""Money, time and figures with their working. It knows no market.

`__init__.pyi` lists the names in which a market's rules are written, so that a rule imports them all from here.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
