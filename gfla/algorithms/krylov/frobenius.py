"""The Frobenius form and its basis, from a Hessenberg form."""

from gfla.algorithms.krylov.basis import coordinates_in
from gfla.algorithms.krylov.hessenberg import Reduction
from gfla.algorithms.krylov.iteration import action_of
from gfla.algorithms.krylov.shifted_form import ShiftedForm
from gfla.algorithms.krylov.smith import Decomposition
from gfla.algorithms.product.plan import Plan
from gfla.blocks import Block


def frobenius(plan: Plan, hessenberg: Reduction) -> Reduction:
    """The chains' degrees are those of the invariant factors, and no chain involves another."""
    form = hessenberg.form
    if len(form.degrees) <= 1:
        return hessenberg
    decomposition = Decomposition(form, images=True)
    normal = ShiftedForm.of_companions(form.tails, decomposition.invariant_factors())
    if form.equals(normal):
        return hessenberg
    images = form.tails.from_codes(form.tails.field, decomposition.images())

    def basis() -> Block:
        # These are the Hessenberg basis's coordinates in the basis that is wanted.
        old = action_of(plan, normal).chains(images, form.degrees).transposed()
        return coordinates_in(plan, old, hessenberg.basis().transposed()).transposed()

    return Reduction(normal, basis)
