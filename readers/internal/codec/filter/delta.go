package filter

// Delta undoes the filter that stores each byte as its difference from the one
// that is distance, from 1 to 256, before it.
func Delta(distance int) Filter { return &delta{distance: uint8(distance)} }

// A delta's positions wrap at 256, so a distance of 256 is held as 0.
type delta struct {
	history  [256]byte
	pos      uint8
	distance uint8
}

func (d *delta) Decode(buf []byte) int {
	pos := d.pos
	for i := range buf {
		buf[i] += d.history[pos-d.distance]
		d.history[pos] = buf[i]
		pos++
	}
	d.pos = pos
	return len(buf)
}
