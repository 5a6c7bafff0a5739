"""Mean PSNR on simulated camera JPEGs, with the true PSF and from one click."""

import numpy as np
from camera_cases import opened
from common import photograph, shake
from scipy import ndimage
from skimage import data, registration

from deblur_core import estimate_blur, make_psf, metrics, restore

SCENES = [getattr(data, name)()[:400, :500] / 255 for name in ("astronaut", "coffee", "chelsea", "rocket")]
PSFS = [shake(21), *map(make_psf, ("defocus:radius=4", "motion:length=17,angle=30"))]
LIGHTING = {"day": {}, "overexposed": {"gain": 2}, "night with lamps": {"gain": 0.35, "lamps": 12}}
INNER = np.s_[12:-12, 12:-12]


def psnr(image, truth):
    """After the best shift, which a PSF found from the picture leaves open."""
    image = image.clip(0, 255) / 255
    shift = registration.phase_cross_correlation(truth.mean(-1)[INNER], image.mean(-1)[INNER], upsample_factor=4)[0]
    shifts = ((0, 0, 0), (*shift.clip(-10, 10), 0))
    return max(metrics.psnr(ndimage.shift(image, s, order=1)[INNER], truth[INNER], peak=1) for s in shifts)


def main():
    print(f"{'':18}{'input':>8}{'true PSF':>10}{'one click':>11}   worst change from one click")
    for name, lighting in LIGHTING.items():
        scores = []
        for number in range(12):
            psf = PSFS[number % 3]
            file, truth = photograph(SCENES[number % 4], psf, seed=number, **lighting)
            photo = opened(file)
            images = photo.pixels, restore(photo, psf).image, restore(photo, estimate_blur(photo).blur).image
            scores.append([psnr(image, truth) for image in images])
        before, known, found = np.transpose(scores)
        print(f"{name:18}{before.mean():8.2f}{known.mean():10.2f}{found.mean():11.2f}{min(found - before):+9.2f}")


if __name__ == "__main__":
    main()
