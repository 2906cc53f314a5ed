// Package cms finds the content and the certificates of a CMS signed message (RFC 5652),
// as a provisioning profile or a code signature is. It does not check the signature.
//
//	SEQUENCE { signedData, [0] SEQUENCE {
//		version, digest algorithms,
//		SEQUENCE { content type, [0] OCTET STRING },
//		[0] certificates, [1] revocation lists, signers } }
//
// The message is BER: a length can be indefinite, and the string can come in pieces.
// encoding/asn1 takes only DER, which has neither.
package cms

import (
	"errors"
	"fmt"
)

const (
	tagOctets      = 0x04
	tagOID         = 0x06
	tagOctetPieces = 0x24
	tagSequence    = 0x30
	tagContext0    = 0xa0

	constructed = 0x20 // the bit of a tag whose content is elements
)

// The places of two fields in the inner SEQUENCE.
const contentField, certificatesField = 2, 3

// signedData is the object identifier 1.2.840.113549.1.7.2.
const signedData = "\x2a\x86\x48\x86\xf7\x0d\x01\x07\x02"

// A Message is what a signed message holds.
type Message struct {
	Content      []byte
	Certificates [][]byte
}

// Peek returns as much of the content as there is in the start of a message, or nil.
func Peek(head []byte) []byte {
	if len(head) == 0 || head[0] != tagSequence {
		return nil
	}
	p := parser{data: head}
	root, _ := p.element(0) // which is likely cut short
	m, _ := messageIn(root)
	return m.Content
}

// Parse returns a whole message, and the number of bytes after it.
func Parse(data []byte) (m Message, trailing int, err error) {
	p := parser{data: data}
	root, err := p.element(0)
	if err != nil {
		return Message{}, 0, fmt.Errorf("CMS signature: offset %d: %w", p.offset, err)
	}
	m, ok := messageIn(root)
	if !ok {
		return Message{}, 0, errors.New("CMS signature: it holds no content")
	}
	return m, len(data) - p.offset, nil
}

// signedIn returns the inner SEQUENCE of a signed message, or else an empty element.
func signedIn(root element) element {
	if string(root.child(0, tagOID).content) != signedData {
		return element{}
	}
	return root.child(1, tagContext0).child(0, tagSequence)
}

func messageIn(root element) (m Message, ok bool) {
	signed := signedIn(root)
	wrapper := signed.child(contentField, tagSequence).child(1, tagContext0)
	m.Certificates = signed.child(certificatesField, tagContext0).wholeChildren()
	m.Content = appendOctets(nil, wrapper.children)
	return m, len(m.Content) > 0
}

func appendOctets(data []byte, pieces []element) []byte {
	for _, piece := range pieces {
		switch piece.tag {
		case tagOctets:
			data = append(data, piece.content...)
		case tagOctetPieces:
			data = appendOctets(data, piece.children)
		}
	}
	return data
}
