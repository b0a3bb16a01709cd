"""PJM's Reliability Pricing Model.

`__init__.pyi` lists what it exports, which includes a record for each table. Names load on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
