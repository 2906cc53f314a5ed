package format

import (
	"bytes"

	"github.com/unapple/unapple/convert/limit"
)

// SkipPadding consumes the zeros after an archive, where another may have been
// joined on with cat, and returns the head of what follows. It does not report a
// failure to read, which the input gives again to whoever finishes it.
func SkipPadding(in *Input) (head []byte, err error) {
	start := in.Offset()
	for {
		head, _ = in.Peek(HeadSize)
		zeros := len(head) - len(bytes.TrimLeft(head, "\x00"))
		if zeros == 0 {
			return head, nil
		}
		if err := in.Skip(int64(zeros)); err != nil {
			return nil, err
		}
		if err := limit.PaddingSize.Check(in.Offset() - start); err != nil {
			return nil, err
		}
	}
}
