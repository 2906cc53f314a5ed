package byteio

import "io"

// OpenOnRead returns a body that calls open when it is first read, so that content
// which nobody wants is not decoded and needs no password.
func OpenOnRead(open func() (io.Reader, error)) io.Reader { return &lazyReader{open: open} }

type lazyReader struct {
	open    func() (io.Reader, error)
	content io.Reader
	err     error
}

func (l *lazyReader) Read(p []byte) (n int, err error) {
	if l.content == nil && l.err == nil {
		l.content, l.err = l.open()
	}
	if l.err == nil {
		n, l.err = l.content.Read(p)
	}
	return n, l.err
}
