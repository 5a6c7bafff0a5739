"""One click on a shaken 10-megapixel JPEG, against scikit-image's default Richardson-Lucy on its three channels."""

import time

import numpy as np
from camera_cases import opened
from common import large_scene, photograph, shake
from scipy import ndimage
from skimage.restoration import richardson_lucy

from deblur_core import estimate_blur, restore

ZOOM = 4  # a camera resolves far less than its pixel count
TIMED = 3  # of scikit-image's 50 iterations, which all take as long


def seconds(work):
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def main():
    small = large_scene(700, 950, colour=True)
    scene = np.dstack([ndimage.zoom(small[..., c], ZOOM, order=1) for c in range(3)])
    psf = ndimage.zoom(shake(17), ZOOM, order=1)
    photo = opened(photograph(scene, psf)[0])

    def one_click(image):
        restore(image, estimate_blur(image).blur)

    one_click(opened(photograph(small[:216, :216], shake(17))[0]))  # compiles the kernels, if need be
    ours = seconds(lambda: one_click(photo))
    channel = np.float32(photo.pixels[..., 0] / 255)
    theirs = 3 * 50 / TIMED * seconds(lambda: richardson_lucy(channel, psf / psf.sum(), TIMED))
    height, width = channel.shape
    print(f"{width} x {height}: one click {ours:.1f} s, scikit-image {theirs:.1f} s, {ours / theirs:.2f}")


if __name__ == "__main__":
    main()
