"""`emd` and `emd2` on PyTorch tensors."""

import numpy as np
import pytest

from solvers import emd, emd2

pytestmark = pytest.mark.torch


@pytest.fixture
def torch():
    import torch

    return torch


def tensors(torch, shape=(5, 7), **options):
    rng = np.random.default_rng(0)
    arrays = *(rng.dirichlet(np.full(count, 5)) for count in shape), rng.random(shape)
    return [torch.tensor(array, **options) for array in arrays]


@pytest.mark.parametrize("shape", [(5, 7), (6, 3), (1, 4)])
def test_gradients_of_the_costs_and_both_masses(torch, shape):
    assert torch.autograd.gradcheck(emd2, tensors(torch, shape, requires_grad=True))


def test_gradients_where_the_totals_differ(torch):
    assert torch.autograd.gradcheck(
        lambda a, b, costs: emd2(3 * a, b, costs, check_marginals=False), tensors(torch, requires_grad=True)
    )


def test_gradients_reach_the_points_and_weights_of_a_larger_problem(torch):
    torch.manual_seed(0)
    points, others, logits = (torch.randn(size, dtype=torch.float64) for size in ((150, 2), (140, 2), (150,)))
    assert torch.autograd.gradcheck(
        lambda points, logits: emd2(logits.softmax(0), [], torch.cdist(points, others)),
        (points.requires_grad_(), logits.requires_grad_()),
        eps=1e-8,
        fast_mode=True,
    )


def test_gradients_of_sparse_costs_and_several_histograms(torch):
    a, b, costs = tensors(torch, requires_grad=True)
    pairs = torch.tensor(np.argwhere(1 - np.eye(5, 7))[::-1].T.copy())

    def losses(a, b, costs):
        listed = torch.sparse_coo_tensor(pairs, costs[tuple(pairs)], (5, 7), check_invariants=True)
        return tuple(emd2(a, torch.stack([b, b.flip(0)], 1), listed))

    assert torch.autograd.gradcheck(losses, (a, b, costs))
    assert emd(a, b, costs.to_sparse()).is_sparse


@pytest.mark.parametrize("dtype", ["float64", "float32", "bfloat16"])
def test_tensors_come_back_in_the_callers_dtype(torch, dtype):
    given = tensors(torch, dtype=getattr(torch, dtype), requires_grad=True)
    arrays = [tensor.detach().double().numpy() for tensor in given]
    plan, log = emd(*given, log=True, check_marginals=False)
    cost = emd2(*given, check_marginals=False, potentials_init=(log["u"], log["v"]))
    assert {part.dtype for part in (plan, cost, log["u"], log["v"])} == {given[0].dtype}
    np.testing.assert_allclose(plan.double(), emd(*arrays, check_marginals=False), rtol=0.01)
    cost.backward()
    np.testing.assert_allclose(given[2].grad.double(), plan.double(), rtol=0.01)


def test_a_forbidden_pair_leaves_the_cost_and_its_gradient_finite(torch):
    costs = torch.tensor([[np.inf, 1], [3, 0]], requires_grad=True)
    cost = emd2([], [], costs)
    cost.backward()
    assert (cost.item(), costs.grad.tolist()) == (2, [[0, 0.5], [0.5, 0]])


def test_pot_keeps_its_gradients_under_accelerate(torch):
    import ot

    from warmmatch import accelerate

    given = tensors(torch, requires_grad=True)
    expected = torch.autograd.grad(ot.emd2(*given), given)
    with accelerate() as run:
        found = torch.autograd.grad(ot.emd2(*given), given)
    assert run.solves == 1
    torch.testing.assert_close(found, expected)
