package dataio

import (
	"encoding/binary"
	"strings"
	"testing"
)

func TestStacksAreRefusedWithTheirDepth(t *testing.T) {
	for _, path := range fixtures(t, "stack_*") {
		want := "has 3 "
		if strings.HasSuffix(path, ".npy") {
			want = "of 3 pages"
		}
		for _, path := range []string{path, tempFile(t, "a.gz", gzipped(t, contentOf(t, path)))} {
			_, err := ReadImage(path)
			wantError(t, err, want)
		}
	}
}

func TestATIFFWhoseDirectoriesLoopHasOnePage(t *testing.T) {
	raw, order := []byte(contentOf(t, "testdata/grey8.tif")), binary.LittleEndian
	first := order.Uint32(raw[4:])
	order.PutUint32(raw[first+2+12*uint32(order.Uint16(raw[first:])):], first)
	must(ReadImage(tempFile(t, "a.tif", string(raw))))(t)
}

func TestWhatAPictureHasBesideItIsNoted(t *testing.T) {
	for path, want := range map[string]string{
		"testdata/gain_map.jpg": "left out 1 more",
		tempFile(t, "a.npy", npyText("<f8", "1, 1, 2", []float64{0.5, 0.5})): "last of the 2 channels as alpha",
	} {
		var notes string
		must(ReadImage(path, collect(&notes)))(t)
		if !strings.Contains(notes, want) {
			t.Errorf("%s: the notes are %q", path, notes)
		}
	}
}
