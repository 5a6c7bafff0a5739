import numpy as np
import pytest
import pywt
from scipy import fft, ndimage, signal
from skimage import restoration

from deblur_core import metrics
from deblur_core.plugin.registry import REGISTRY
from deblur_plugins.parts.kernels.patches import INDEX_MASK, is_candidate
from deblur_plugins.parts.patches import _CUT_BY_FREQUENCY, PatchGroups
from deblur_plugins.parts.wavelets import band_sigmas
from helpers import DENOISERS, scene

RANDOM = np.random.default_rng(0)
CLEAN = scene(128)
NOISY = CLEAN + RANDOM.normal(0, 0.08, CLEAN.shape)
WIDE = RANDOM.normal(size=(300, 1001))  # several bands of rows


def make(name, **params):
    return REGISTRY.find("denoiser", name)(**params)


@pytest.mark.parametrize("name", sorted(set(DENOISERS) - {"soft-threshold", "onnx"}))
def test_removes_noise(name):
    assert metrics.isnr(make(name)(NOISY, 0.08), CLEAN, NOISY) > 1


def test_the_soft_threshold_cuts_at_half_mu():
    np.testing.assert_allclose(make("soft-threshold")(WIDE, 1.4), pywt.threshold(WIDE, 0.7), atol=1e-12)


@pytest.mark.parametrize("size", [3, 5])
def test_median_equals_scipys_zero_padded_one(size):
    np.testing.assert_array_equal(make("median", size=size)(WIDE, 0), signal.medfilt2d(WIDE, size))


@pytest.mark.parametrize("size", [3, 4, 9])
def test_wiener_equals_scipys(size):
    np.testing.assert_allclose(make("wiener", size=size)(WIDE, 0), signal.wiener(WIDE, size), atol=1e-9)


def test_tv_equals_scikit_images():
    expected = restoration.denoise_tv_chambolle(NOISY[:40, :50], 0.07, eps=1e-12, max_num_iter=6000)
    np.testing.assert_allclose(make("tv", weight=1, iterations=1000)(NOISY[:40, :50], 0.07), expected, atol=1e-3)


@pytest.mark.parametrize("rule", ["soft", "hard", "garrote"])
def test_the_haar_kernel_equals_pywavelets(rule):
    image = WIDE[:296, :1000]
    coarse, *details = pywt.swt2(image, "haar", 3, trim_approx=True)
    expected = pywt.iswt2([coarse, *[[pywt.threshold(band, 1.5, rule) for band in level] for level in details]], "haar")
    np.testing.assert_allclose(make("wavelet", rule=rule, threshold=1.5)(image, 1), expected, atol=1e-10)


@pytest.mark.parametrize("decimated", [False, True])
def test_other_wavelets_work_at_odd_sizes(decimated):
    odd = np.s_[:101, :77]
    assert (
        metrics.isnr(make("wavelet", wavelet="sym4", decimated=decimated)(NOISY[odd], 0.08), CLEAN[odd], NOISY[odd]) > 2
    )


def test_subband_noise_follows_the_spectrum():
    response = np.abs(fft.rfft2([[1, 0.9, 0.3], [0.2, 0, 0]], (256, 256)))
    noise = fft.irfft2(response * fft.rfft2(RANDOM.normal(size=(256, 256))))
    _, *levels = pywt.swtn(noise, "db2", 2, trim_approx=True)
    for predicted, level in zip(band_sigmas(response**2, noise.shape, "db2", 2), levels[::-1], strict=True):
        assert predicted == pytest.approx({key: band.std() for key, band in level.items()}, rel=0.04)


@pytest.mark.parametrize("parity", [None, 0, 1])
def test_patch_kernels_equal_their_plain_twin(parity):
    image, radius, cut = NOISY[40:58, 30:51].astype(np.float32), 5, 0.2
    groups = PatchGroups(image[None], radius)
    padded = np.pad(image.astype(float), groups._padding, mode="reflect")
    offsets = [(dy, dx) for dy in range(2 * radius + 1) for dx in range(2 * radius + 1)]
    allowed = [(dy, dx) == (radius, radius) or is_candidate(dy - radius, dx - radius) for dy, dx in offsets]
    ring, rim = np.repeat([0.4, 1, 0.4], 2), np.array([1.4, 1, 1, 1.4])
    haar = np.array([np.concatenate(pywt.wavedec(row, "haar")) for row in np.eye(8)]).T
    total, weight = np.zeros((2, *padded.shape))
    for y, x in np.ndindex(groups._matches[:, 0].shape):
        surrounds = np.array([padded[2 * y + dy :, 2 * x + dx :][:6, :6] for dy, dx in offsets])
        distances = np.sum(np.outer(ring, ring) * (surrounds - surrounds[len(offsets) // 2]) ** 2, axis=(1, 2))
        chosen = groups._matches[y, :, x] & INDEX_MASK
        np.testing.assert_allclose(distances[chosen], np.sort(distances[allowed])[:8], rtol=1e-3)
        if parity not in (None, y % 2):
            continue
        spectrum = np.tensordot(haar, fft.dctn(surrounds[chosen, 1:5, 1:5], axes=(1, 2), norm="ortho"), 1)
        gains = spectrum**6 / (spectrum**6 + (cut * _CUT_BY_FREQUENCY.reshape(4, 4)) ** 6)
        gains[0, 0, 0] = 1
        patches = fft.idctn(np.tensordot(haar.T, gains * spectrum, 1), axes=(1, 2), norm="ortho")
        for index, patch in zip(chosen, patches, strict=True):
            at = np.s_[2 * y + offsets[index][0] + 1 :, 2 * x + offsets[index][1] + 1 :]
            total[at][:4, :4] += gains.sum() ** -0.75 * np.outer(rim, rim) * patch
            weight[at][:4, :4] += gains.sum() ** -0.75 * np.outer(rim, rim)
    inside = np.s_[radius + 4 : radius + 22, radius + 2 : radius + 23]
    np.testing.assert_allclose(
        groups.filter(image[None], cut, parity=parity)[0], total[inside] / weight[inside], atol=2e-5
    )


def test_nonlocal_beats_the_best_gaussian_smoothing():
    smoothed = max(metrics.psnr(ndimage.gaussian_filter(NOISY, width), CLEAN) for width in (0.6, 0.8, 1, 1.3))
    assert metrics.psnr(make("nonlocal")(NOISY, 0.08), CLEAN) > smoothed + 2
