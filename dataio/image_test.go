package dataio

import (
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

var ramp = []float64{0, 0.2, 0.4, 0.6, 0.8, 1}

func TestImagesFromPillowAndNumPy(t *testing.T) {
	for _, path := range slices.Concat(fixtures(t, "grey*"), fixtures(t, "turned.tif"), fixtures(t, "single_*")) {
		want := &Image{Width: 3, Height: 2, Depth: 8, Planes: [][]float64{ramp}}
		if strings.Contains(path, "16") {
			want.Depth = 16
		}
		if got := must(ReadImage(path))(t); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v", path, got)
		}
	}
}

func TestLossyImages(t *testing.T) {
	const rounding = 2.0 / 255 // of the conversions to YCbCr and back
	for _, path := range fixtures(t, "orange*") {
		p := must(ReadImage(path))(t).Planes
		if got := []float64{p[0][9], p[1][9], p[2][9]}; floats.Distance(got, []float64{240. / 255, 128. / 255, 16. / 255}, math.Inf(1)) > rounding {
			t.Errorf("%s: got %v", path, got)
		}
	}
	if img := must(ReadImage("testdata/turned.jpg"))(t); img.Width != 3 || floats.Distance(img.Planes[0], ramp, math.Inf(1)) > rounding {
		t.Errorf("got %v", img)
	}
}

func TestOrientations(t *testing.T) {
	// The stored rows are 1 2 3 and 4 5 6.
	for orientation, want := range map[int][]float64{
		2: {3, 2, 1, 6, 5, 4}, 3: {6, 5, 4, 3, 2, 1}, 4: {4, 5, 6, 1, 2, 3},
		5: {1, 4, 2, 5, 3, 6}, 6: {4, 1, 5, 2, 6, 3}, 7: {6, 3, 5, 2, 4, 1}, 8: {3, 6, 2, 5, 1, 4},
	} {
		img := Image{Width: 3, Height: 2, Planes: [][]float64{{1, 2, 3, 4, 5, 6}}}
		img.orient(orientation)
		if !slices.Equal(img.Planes[0], want) {
			t.Errorf("orientation %d: got %v", orientation, img.Planes[0])
		}
	}
}

func TestImageFromKeepsTheColourOfTransparentPixels(t *testing.T) {
	src := image.NewNRGBA(image.Rect(5, 7, 7, 8))
	src.SetNRGBA(5, 7, color.NRGBA{51, 51, 51, 255})
	src.SetNRGBA(6, 7, color.NRGBA{255, 102, 0, 0})
	want := &Image{Width: 2, Height: 1, Depth: 8, Planes: [][]float64{{0.2, 1}, {0.2, 0.4}, {0.2, 0}}, Alpha: []float64{1, 0}}
	if got := ImageFrom(src); !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func imageRoundTrip(t *testing.T, name string, img *Image) *Image {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	out := must(Create(path, Picture))(t)
	check(t, out.WriteImage(img))
	check(t, out.Commit())
	return must(ReadImage(path))(t)
}

func TestImageRoundTrips(t *testing.T) {
	for depth, names := range map[int][]string{8: {"a.png", "a.tif", "a.bmp", "a"}, 16: {"a.PNG", "a.tiff.gz", "a.npy"}} {
		plane := func(start float64) []float64 {
			p := []float64{start, 1, 2, 50, 100, 255}
			for k := range p {
				p[k] /= float64(int(1)<<depth - 1)
			}
			return p
		}
		for _, name := range names {
			for _, planes := range [][][]float64{{plane(0)}, {plane(3), plane(4), plane(5)}} {
				for _, alpha := range [][]float64{nil, plane(0)} {
					img := &Image{Width: 2, Height: 3, Depth: depth, Planes: planes, Alpha: alpha}
					got := imageRoundTrip(t, name, img)
					if name == "a.bmp" {
						img.Alpha = nil
					}
					if !reflect.DeepEqual(got, img) {
						t.Errorf("%s: got %v, want %v", name, got, img)
					}
				}
			}
		}
	}
}

func TestOnlyNPYKeepsValuesOutOfRange(t *testing.T) {
	img := &Image{Width: 2, Height: 1, Depth: 16, Planes: [][]float64{{-0.5, 1.5}}}
	for name, want := range map[string][]float64{"a.npy": {-0.5, 1.5}, "a.png": {0, 1}, "a.jpg": {0, 1}} {
		if got := imageRoundTrip(t, name, img).Planes[0]; floats.Distance(got, want, math.Inf(1)) > 2.0/255 {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestFaultyImages(t *testing.T) {
	valid := contentOf(t, "testdata/grey8.png")
	withSide := func(side uint32) string {
		raw := []byte(valid)
		binary.BigEndian.PutUint32(raw[16:], side)
		binary.BigEndian.PutUint32(raw[20:], side)
		binary.BigEndian.PutUint32(raw[29:], crc32.ChecksumIEEE(raw[12:29]))
		return string(raw)
	}
	for text, want := range map[string]string{
		"1,2\n":                              "not a PNG",
		valid[:len(valid)-20]:                "cannot decode the png image",
		withSide(1e6):                        "past the limit of 268435456 pixels",
		withSide(1e4):                        "past the limit for a file of",
		integers(1, 2):                       "has the shape (height, width)",
		contentOf(t, "testdata/bad_nan.npy"): "row 1, column 2: missing value",
		npyText("<i8", "1, 1", []int64{200}): "which value is white",
	} {
		_, err := ReadImage(tempFile(t, "a.png", text))
		wantError(t, err, want)
	}
	for want, img := range map[string]*Image{
		"no pixels":    nil,
		"2 planes":     {Width: 1, Height: 1, Depth: 8, Planes: [][]float64{{0}, {0}}},
		"depth 0":      {Width: 1, Height: 1, Planes: [][]float64{{0}}},
		"has 2 values": {Width: 1, Height: 1, Depth: 8, Planes: [][]float64{{0}}, Alpha: []float64{0, 0}},
		"NaN":          {Width: 1, Height: 1, Depth: 8, Planes: [][]float64{{math.NaN()}}},
	} {
		wantError(t, must(Create(filepath.Join(t.TempDir(), "a.png"), Picture))(t).WriteImage(img), want)
	}
}
