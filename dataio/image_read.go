package dataio

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/gif" // The encoders' packages register the other decoders.
	"io"

	_ "golang.org/x/image/webp"
)

// ReadImage reads a PNG, JPEG, GIF, TIFF, BMP or WebP image, or a NumPy array
// of shape (height, width) or (height, width, channels). A JPEG or TIFF image
// is turned upright as its orientation tag says. Of an array, uint8 and uint16
// are scaled to [0, 1], and floats are taken as they are, with Depth 16.
// A stack or an animation is refused.
func ReadImage(path string, opts ...Option) (*Image, error) {
	return readFile(path, opts, readImage)
}

func readImage(s *source) (*Image, error) {
	head, err := s.head()
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(npyMagic)) {
		return readArrayImage(s)
	}
	isBigTIFF := openTIFF(bytes.NewReader(head)).word == 8
	if _, _, err := decodeConfig(bytes.NewReader(head)); errors.Is(err, image.ErrFormat) && !isBigTIFF {
		return nil, errors.New("not a PNG, JPEG, GIF, TIFF, BMP or WebP image, or a .npy array")
	}
	content, err := s.randomAccess()
	if err != nil {
		return nil, err
	}
	if content, err = s.onlyPicture(content); err != nil {
		return nil, err
	}
	if isBigTIFF {
		return nil, errors.New("a BigTIFF file cannot be read; save the picture as a plain TIFF or PNG")
	}
	src, name, err := decodeImage(content)
	if err != nil {
		return nil, err
	}
	if name == "webp" {
		src = fromStudioRange(src)
	}
	img := ImageFrom(src)
	if turn := orientation(content, name); turn > 1 {
		s.notef("turned the image upright, as its orientation tag says")
		img.orient(turn)
	}
	return img, nil
}

// guardDecoder turns a decoder's panic on a damaged file into an error.
func guardDecoder(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the image is damaged: %v", cause)
	}
}

func decodeConfig(in io.Reader) (config image.Config, name string, err error) {
	defer guardDecoder(&err)
	return image.DecodeConfig(in)
}

func decodeImage(content *io.SectionReader) (src image.Image, name string, err error) {
	defer guardDecoder(&err)
	config, name, err := decodeConfig(io.NewSectionReader(content, 0, content.Size()))
	if err == nil {
		if err := checkImageSize(config, content.Size()); err != nil {
			return nil, "", err
		}
		src, _, err = image.Decode(io.NewSectionReader(content, 0, content.Size()))
	}
	if err != nil {
		return nil, "", fmt.Errorf("cannot decode the %s image: %w", name, cutShort(err, "too soon"))
	}
	if src.Bounds().Empty() {
		return nil, "", errors.New("the image has no pixels")
	}
	return src, name, nil
}

func checkImageSize(c image.Config, fileSize int64) error {
	pixels := float64(c.Width) * float64(c.Height)
	switch {
	case c.Width <= 0 || c.Height <= 0:
		return errors.New("the image has no pixels")
	case pixels > maxPixels:
		return fmt.Errorf("a %d × %d image is past the limit of %d pixels", c.Width, c.Height, maxPixels)
	case pixels > float64(freeExtent+extentPerEntry*fileSize):
		return fmt.Errorf("a %d × %d image is past the limit for a file of %d bytes", c.Width, c.Height, fileSize)
	case c.ColorModel == color.GrayModel || c.ColorModel == color.Gray16Model:
		return checkMemory(int(pixels), 2+2*8)
	}
	return checkMemory(int(pixels), 8+5*8) // four planes, and one to turn them
}

// fromStudioRange converts lossy WebP, whose luma runs from 16 to 235 (BT.601).
// The decoder returns it as an image.YCbCr, which assumes 0 to 255.
func fromStudioRange(src image.Image) image.Image {
	planes, _ := src.(*image.YCbCr)
	translucent, _ := src.(*image.NYCbCrA)
	if translucent != nil {
		planes = &translucent.YCbCr
	}
	if planes == nil {
		return src
	}
	level := func(v float64) uint8 { return uint8(min(max(v, 0), 255) + 0.5) }
	dst := image.NewNRGBA(planes.Rect)
	for y := dst.Rect.Min.Y; y < dst.Rect.Max.Y; y++ {
		for x := dst.Rect.Min.X; x < dst.Rect.Max.X; x++ {
			c := planes.YCbCrAt(x, y)
			luma := (float64(c.Y) - 16) * 255 / 219
			cb, cr := (float64(c.Cb)-128)*255/224, (float64(c.Cr)-128)*255/224
			out := color.NRGBA{level(luma + 1.402*cr), level(luma - 0.344136*cb - 0.714136*cr), level(luma + 1.772*cb), 255}
			if translucent != nil {
				out.A = translucent.A[translucent.AOffset(x, y)]
			}
			dst.SetNRGBA(x, y, out)
		}
	}
	return dst
}

// orientation returns the Exif orientation, 1 to 8, of an image in the named
// format. A missing or damaged tag means upright, as it does to a viewer.
func orientation(content io.ReaderAt, name string) int {
	const app1, orientationTag = 0xe1, 274
	t := openTIFF(content)
	if name == "jpeg" {
		t, _ = jpegTIFF(content, app1, "Exif\x00\x00")
	}
	for first := range t.directories() {
		if value := first.number(orientationTag); value >= 1 && value <= 8 {
			return int(value)
		}
		break
	}
	return 1
}

// orient turns an image that was stored with the given orientation upright.
func (img *Image) orient(orientation int) {
	// The steps through the stored pixels that go right and down on the screen.
	right, down := 1, img.Width
	if orientation > 4 {
		right, down = down, right
		img.Width, img.Height = img.Height, img.Width
	}
	origin := 0
	if turn := orientation % 4; turn == 2 || turn == 3 {
		origin, right = right*(img.Width-1), -right
	}
	if turn := orientation % 4; turn == 3 || turn == 0 {
		origin, down = origin+down*(img.Height-1), -down
	}
	stored := make([]float64, img.Width*img.Height)
	for _, plane := range img.channels() {
		copy(stored, plane)
		for k := range plane {
			plane[k] = stored[origin+k%img.Width*right+k/img.Width*down]
		}
	}
}
