"""Periodic blurs of a square image: scipy.fft, scipy.ndimage and OpenCV, with separable filters where they apply."""

import cv2
import numpy as np
import scipy.fft
import scipy.ndimage

from bench.peers import products
from bench.peers.entrant import Array, Data, Entrant, Map


def kernel_of(data: Data) -> Array:
    return data["kernel"].reshape(-1, data["kernel_width"])


def factors(kernel: Array) -> tuple[Array, Array] | None:
    down, across = kernel.sum(axis=1), kernel.sum(axis=0) / kernel.sum()
    return (down, across) if np.allclose(np.outer(down, across), kernel, rtol=1e-13, atol=0) else None


def spectrum(kernel: Array, side: int) -> Array:
    image = np.zeros((side, side))
    image[: kernel.shape[0], : kernel.shape[1]] = kernel
    return scipy.fft.rfft2(np.roll(image, (-(kernel.shape[0] // 2), -(kernel.shape[1] // 2)), axis=(0, 1)))


def by_fft(factor: Array, side: int) -> Map:
    def apply(x: Array) -> Array:
        z = scipy.fft.rfft2(x.reshape(side, side), workers=-1)
        z *= factor
        return scipy.fft.irfft2(z, (side, side), workers=-1, overwrite_x=True).ravel()

    return apply


def by_ndimage(kernel: Array, side: int) -> Map:
    separated, middle, result = factors(kernel), np.empty((side, side)), np.empty((side, side))

    def apply(x: Array) -> Array:
        image = x.reshape(side, side)
        if separated is None:
            return scipy.ndimage.correlate(image, kernel, result, mode="wrap").ravel()
        if len(kernel) > 1:
            image = scipy.ndimage.correlate1d(image, separated[0], 0, middle, mode="wrap")
        if np.ptp(kernel) == 0:
            return scipy.ndimage.uniform_filter1d(image, kernel.shape[1], 1, result, mode="wrap").ravel()
        return scipy.ndimage.correlate1d(image, separated[1], 1, result, mode="wrap").ravel()

    return apply


def by_opencv(kernel: Array, side: int) -> Map:
    """OpenCV's filters have no periodic border, so the image is padded first, into buffers that are kept."""
    separated, uniform, (up, left) = factors(kernel), np.ptp(kernel) == 0, (n // 2 for n in kernel.shape)
    padded, result = (np.empty((side + 2 * up, side + 2 * left)) for _ in range(2))

    def apply(x: Array) -> Array:
        cv2.copyMakeBorder(x.reshape(side, side), up, up, left, left, cv2.BORDER_WRAP, padded)
        if uniform:
            cv2.blur(padded, kernel.shape[::-1], result)
        elif separated is not None:
            cv2.sepFilter2D(padded, -1, separated[1], separated[0], result)
        else:
            cv2.filter2D(padded, -1, kernel, result)
        return result[up : up + side, left : left + side]

    return apply


def entrants(data: Data) -> list[Entrant]:
    kernel, side = kernel_of(data), data["side"]
    flipped, factor = np.ascontiguousarray(kernel[::-1, ::-1]), spectrum(kernel, side)
    images = data | {name: data[name].reshape(side, side) for name in ("x", "b")}
    found = [
        Entrant("scipy.fft", "", products.from_maps(data, by_fft(factor, side), by_fft(factor.conj(), side))),
        Entrant("OpenCV", "", products.from_maps(images, by_opencv(flipped, side), by_opencv(kernel, side))),
    ]
    if factors(kernel) is not None or np.count_nonzero(kernel) < 250:  # otherwise it takes seconds
        found.append(
            Entrant("ndimage", "", products.from_maps(data, by_ndimage(flipped, side), by_ndimage(kernel, side)))
        )
    return found
