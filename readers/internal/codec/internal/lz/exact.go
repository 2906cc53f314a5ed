package lz

import "io"

// ReadExactly fills dst from a library's decoder, which must then be at its end.
func ReadExactly(dst []byte, r io.Reader) error {
	var spare [1]byte
	for {
		p := dst
		if len(p) == 0 {
			p = spare[:]
		}
		n, err := r.Read(p)
		if n > len(dst) {
			return ErrTooLong
		}
		dst = dst[n:]
		switch {
		case err == io.EOF && len(dst) > 0:
			return ErrTooShort
		case err == io.EOF:
			return nil
		case err != nil:
			return err
		}
	}
}
