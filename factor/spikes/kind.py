"""The two factors of spikes, as `factor.kinds` registers them."""

from factor.kind import Kind
from factor.spikes import implicit, product_form
from factor.spikes.factor import SpikeFactor

PRODUCT_FORM, IMPLICIT_LU = (
    Kind(
        name, make, SpikeFactor.vector_bytes, orderings, ("product-form",), SpikeFactor.least_share
    )
    for name, make, orderings in (
        ("product-form", product_form.ProductForm, product_form.ORDERINGS),
        ("implicit-lu", implicit.ImplicitLU, implicit.ORDERINGS),
    )
)
