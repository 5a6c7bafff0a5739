"""Each method against a dense solution, SciPy or scikit-image."""

import numpy as np
import pytest
from scipy import optimize
from scipy.sparse import linalg
from skimage import restoration

from deblur_core import Matrix, make_psf, metrics, restore
from deblur_plugins.parts.frames import analyse_framelet, make_frame
from deblur_plugins.parts.splitting import tv_admm
from helpers import dense, problem, reference_blur, scene, shake

RANDOM = np.random.default_rng(1)
SHAPE = (10, 9)
LOPSIDED = RANDOM.random((3, 4)) + np.pad([[3]], [(1, 1), (2, 1)])
SYMMETRIC = make_psf("defocus:radius=1.3")
G = scene(10)[:, :9] + RANDOM.normal(0, 0.02, SHAPE)


def matrix(psf, boundary):
    return dense(lambda x: reference_blur(x, psf, boundary), SHAPE)


def run(solver, psf, boundary, iterations=1, image=G, denoiser=None, **params):
    options = {"stop": "none", "max_iterations": iterations, "noise_sigma": 0.02}
    return restore(image, psf, solver, denoiser, params, boundary, **options)


@pytest.mark.parametrize("boundary", ["zero", "periodic", "reflexive", "antireflexive"])
@pytest.mark.parametrize(("solver", "peer"), [("lsmr", linalg.lsmr), ("cgls", linalg.lsqr)])
def test_krylov_iterates_equal_scipys(solver, peer, boundary):
    K = matrix(LOPSIDED, boundary)
    for count in (1, 2, 7):
        expected = peer(K, G.ravel(), 0, 0, 0, 0, count)[0]
        result = run(solver, LOPSIDED, boundary, count)
        np.testing.assert_allclose(result.image.ravel(), expected, atol=1e-8)
        assert result.history["residual"][-1] == pytest.approx(np.linalg.norm(G.ravel() - K @ expected))


def test_reblurring_lsmr_takes_the_flipped_psf_for_the_transpose():
    K, flipped = matrix(LOPSIDED[:, 1:], "antireflexive"), matrix(np.flip(LOPSIDED[:, 1:]), "antireflexive")
    expected = linalg.lsmr(linalg.LinearOperator(K.shape, K.dot, flipped.dot), G.ravel(), 0, 0, 0, 0, 5)[0]
    result = run("lsmr", LOPSIDED[:, 1:], "antireflexive", 5, reblur=True)
    np.testing.assert_allclose(result.image.ravel(), expected, atol=1e-8)


def test_rrgmres_minimises_over_the_range_restricted_subspace():
    K = matrix(LOPSIDED, "zero")
    basis = np.linalg.qr(np.array([np.linalg.matrix_power(K, n) @ G.ravel() for n in (1, 2, 3, 4)]).T)[0]
    expected = basis @ np.linalg.lstsq(K @ basis, G.ravel())[0]
    np.testing.assert_allclose(run("rrgmres", LOPSIDED, "zero", 4, reblur=False).image.ravel(), expected, atol=1e-8)


def test_hybr_solves_tikhonov_on_its_subspace():
    K, result = matrix(LOPSIDED, "zero"), run("hybr", LOPSIDED, "zero", 4)
    basis = np.linalg.qr(np.array([np.linalg.matrix_power(K.T @ K, n) @ K.T @ G.ravel() for n in range(4)]).T)[0]
    A = K @ basis
    expected = basis @ np.linalg.solve(A.T @ A + result.history["lambda"][-1] ** 2 * np.eye(4), A.T @ G.ravel())
    np.testing.assert_allclose(result.image.ravel(), expected, atol=1e-8)


DIAGONALISABLE = [("periodic", LOPSIDED), ("reflexive", SYMMETRIC), ("zero", np.outer([1, 4, 2], [2, 5, 1]))]


@pytest.mark.parametrize(("boundary", "psf"), [*DIAGONALISABLE, ("antireflexive", SYMMETRIC)])
def test_tikhonov_equals_the_dense_solution(boundary, psf):
    K = matrix(psf, boundary)
    back = K if boundary == "antireflexive" else K.T
    expected = np.linalg.solve(back @ K + 0.01 * np.eye(90), back @ G.ravel())
    np.testing.assert_allclose(
        run("tikhonov", psf, boundary, alpha=0.1, about_mean=False).image.ravel(), expected, atol=1e-9
    )


@pytest.mark.parametrize(("boundary", "psf"), DIAGONALISABLE)
def test_tsvd_equals_the_pseudoinverse(boundary, psf):
    K = matrix(psf, boundary)
    expected = np.linalg.pinv(K, 0.3 / np.linalg.norm(K, 2)) @ G.ravel()
    np.testing.assert_allclose(run("tsvd", psf, boundary, cutoff=0.3).image.ravel(), expected, atol=1e-9)


def test_tikhonov_minimises_the_dense_gcv_function():
    K = matrix(SYMMETRIC, "reflexive")
    noisy = K @ scene(40)[::4, :36:4].ravel() + RANDOM.normal(0, 0.02, 90)

    def gcv(alpha):
        rest = np.eye(90) - K @ np.linalg.solve(K.T @ K + alpha**2 * np.eye(90), K.T)
        return np.sum((rest @ noisy) ** 2) / np.trace(rest) ** 2

    alpha = run("tikhonov", SYMMETRIC, "reflexive", image=noisy.reshape(SHAPE), gcv_weight=1, about_mean=False).params[
        "alpha"
    ]
    assert gcv(alpha) <= 1.0001 * min(map(gcv, np.geomspace(1e-4, 1, 60)))


def differences():
    return [dense(lambda x, axis=axis: np.roll(x, -1, axis) - x, SHAPE) for axis in (0, 1)]


def test_wiener_equals_the_dense_solution():
    K = matrix(LOPSIDED, "periodic")
    expected = np.linalg.solve(K.T @ K + 0.05 * sum(D.T @ D for D in differences()), K.T @ G.ravel())
    np.testing.assert_allclose(run("wiener", LOPSIDED, "periodic", balance=0.05).image.ravel(), expected, atol=1e-6)


@pytest.mark.parametrize(("boundary", "psf"), [*DIAGONALISABLE, ("reflexive", LOPSIDED)])
def test_the_decoupled_deblurring_step_solves_its_equation(boundary, psf):
    K = matrix(psf, boundary)
    first, second = (run("decoupled", psf, boundary, n, alpha1=0.2, strength=0).image.ravel() for n in (1, 2))
    expected = np.linalg.solve(K.T @ K + 0.2 * np.eye(90), K.T @ G.ravel() + 0.2 * first)
    np.testing.assert_allclose(second, expected, atol=1e-3)


def test_ait_gp_leaves_its_share_of_the_residual():
    zero_mean = G - G.mean()
    residuals = restore(zero_mean, LOPSIDED, "ait-gp", boundary="periodic", noise_sigma=1e-6, max_iterations=4).history[
        "residual"
    ]
    np.testing.assert_allclose(residuals / np.linalg.norm(zero_mean), 0.7 ** np.arange(1, 5), rtol=0.01)


def test_pista_without_a_threshold_is_ait_gp():
    expected = run("ait-gp", LOPSIDED, "reflexive", 5).image
    np.testing.assert_allclose(
        run("pista", LOPSIDED, "reflexive", 5, mu=0, structured=False).image, expected, atol=1e-9
    )


@pytest.mark.parametrize("solver", ["subspace-tr", "pbb"])
def test_nonnegative_methods_reach_the_nnls_optimum(solver):
    g = G - np.median(G)
    expected = optimize.nnls(matrix(LOPSIDED, "zero"), g.ravel())[0]
    assert (expected == 0).sum() > 10
    np.testing.assert_allclose(run(solver, LOPSIDED, "zero", 300, g).image.ravel(), expected, atol=1e-6)


@pytest.mark.parametrize("solver", ["ista", "fista"])
def test_shrinkage_meets_the_lasso_conditions(solver):
    K, g = matrix(LOPSIDED, "zero"), (G - np.median(G)).ravel()
    f = run(solver, LOPSIDED, "zero", 2500, g.reshape(SHAPE), domain="pixels", mu=0.02).image.ravel()
    pull = K.T @ (g - K @ f)
    np.testing.assert_allclose(pull[f != 0], 0.01 * np.sign(f[f != 0]), atol=1e-6)
    assert np.abs(pull[f == 0]).max() <= 0.01


@pytest.mark.parametrize("domain", ["wavelet", "framelet"])
def test_frames_are_tight(domain):
    frame = make_frame(domain, (26, 13))
    W = dense(frame.analyse, (26, 13))
    np.testing.assert_allclose(W.T @ W, np.eye(26 * 13), atol=1e-10)
    z = RANDOM.random(frame.analyse(np.zeros((26, 13))).shape)
    np.testing.assert_allclose(frame.synthesise(z).ravel(), W.T @ z.ravel(), atol=1e-10)


def test_framelets_have_the_papers_matrices():
    np.testing.assert_allclose(dense(analyse_framelet, (4,))[:2] * 4, [[3, 1, 0, 0], [1, 2, 1, 0]])


def test_richardson_lucy_equals_scikit_images_away_from_the_border():
    case, psf = problem(shake(size=5), 70, boundary="zero")
    ours = run("richardson-lucy", psf, "zero", 4, case.observed, accelerate=False, background=0).image
    theirs = restoration.richardson_lucy(case.observed, psf, 4, clip=False)
    np.testing.assert_allclose(ours[20:-20, 20:-20], theirs[20:-20, 20:-20], atol=1e-5)


def test_richardson_lucy_accelerates_and_respects_a_background():
    case, psf = problem("gaussian:sigma=2")
    fast, plain = (restore(case.observed, psf, "richardson-lucy", params={"accelerate": a}) for a in (True, False))
    assert 2 * fast.iterations < plain.iterations
    below_zero = restore(case.observed - 0.5, psf, "richardson-lucy")
    assert below_zero.image.min() >= below_zero.params["background"]
    assert metrics.isnr(below_zero.image + 0.5, case.truth, case.observed) > 1


def test_tv_reaches_the_minimum_that_bfgs_finds():
    psf = LOPSIDED / LOPSIDED.sum()
    result = run("tv", psf, "periodic", 500, contrast=1, nonnegative=False, photon_noise=False)
    K, (Dy, Dx) = matrix(psf, "periodic"), differences()
    weight, knee = 7.3 * 0.02**2 * (0.01 / 0.02) ** 0.5, 0.09 * 0.08 / 0.92

    def cost(f):
        slope = np.hypot(Dy @ f, Dx @ f)
        huber = np.where(slope < knee, slope**2 / (2 * knee), slope - knee / 2)
        return np.sum((K @ f - G.ravel()) ** 2) / 2 + weight * huber.sum()

    assert cost(result.image.ravel()) == pytest.approx(optimize.minimize(cost, G.ravel(), tol=1e-9).fun, rel=1e-4)


def test_the_fused_gradient_step_equals_its_plain_twin():
    x, s = RANDOM.random((3, 17, 21), np.float32), RANDOM.normal(0, 0.05, (2, 3, 17, 21)).astype(np.float32)
    twin = s.copy()
    pulls = (tv_admm.gradient_step(s, x, np.float32(1.8)), tv_admm.plain_gradient_step(twin, x, np.float32(1.8)))
    np.testing.assert_allclose(*pulls, atol=1e-5)
    np.testing.assert_allclose(s, twin, atol=1e-5)


def test_solvers_that_need_only_products_run_on_a_matrix():
    K = np.eye(30) + 0.3 * RANDOM.random((30, 30)) / 30
    signal = RANDOM.random(30) + 0.1
    for solver in ("cgls", "lsmr", "rrgmres", "pbb", "subspace-tr"):
        np.testing.assert_allclose(restore(K @ signal, Matrix(K), solver, noise_sigma=1e-7).image, signal, atol=1e-3)
