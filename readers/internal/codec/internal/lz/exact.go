package lz

import "io"

// ReadExactly fills dst from a library's decoder, which must then be at its
// end. The caller lends the spare byte that tests this, to save allocating one.
func ReadExactly(dst []byte, r io.Reader, spare *[1]byte) error {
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
