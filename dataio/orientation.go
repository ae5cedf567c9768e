package dataio

import "io"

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
