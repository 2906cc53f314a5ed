package cms

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
	"slices"
)

// Split takes the certificates out of a message. The rest comes back with every length
// definite, and nested no deeper than the limit, so that any library can parse it.
// Bytes after the message are ignored.
func Split(data []byte) (rest []byte, certificates [][]byte, err error) {
	p := parser{data: data}
	root, err := p.element(0)
	if err != nil {
		return nil, nil, fmt.Errorf("offset %d: %w", p.offset, err)
	}
	signed := signedIn(root)
	if signed.whole == nil {
		return nil, nil, errors.New("it is not a CMS signed message")
	}
	if set := signed.child(certificatesField, tagContext0); set.whole != nil {
		certificates = set.wholeChildren()
		signed.children = slices.Delete(signed.children, certificatesField, certificatesField+1)
		root.children[1].children[0] = signed
	}
	return root.appendTo(nil), certificates, nil
}

// appendTo encodes e with definite lengths, each as short as it can be.
func (e element) appendTo(b []byte) []byte {
	content := e.content
	for _, child := range e.children {
		content = child.appendTo(content)
	}
	b = append(b, e.tag)
	if n := uint64(len(content)); n < longForm {
		b = append(b, byte(n))
	} else {
		digits := binary.BigEndian.AppendUint64(nil, n)[bits.LeadingZeros64(n)/8:]
		b = append(b, longForm|byte(len(digits)))
		b = append(b, digits...)
	}
	return append(b, content...)
}
