"""The two factors of spikes, as `factor.kinds` registers them."""

from factor.kind import Kind
from factor.spikes import implicit, product_form
from factor.spikes.factor import SpikeFactor


def _kind(name: str, make: type[SpikeFactor], orderings: tuple[str, ...]) -> Kind:
    return Kind(name, make, make.vector_bytes, orderings, ("product-form",), make.least_share)


PRODUCT_FORM = _kind("product-form", product_form.ProductForm, product_form.ORDERINGS)
IMPLICIT_LU = _kind("implicit-lu", implicit.ImplicitLU, implicit.ORDERINGS)
