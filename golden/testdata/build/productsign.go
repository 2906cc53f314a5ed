package build

import (
	"bytes"
	"compress/zlib"
	"crypto"
	"crypto/rand"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
)

// PackageOptions choose the signatures of a xar.
type PackageOptions struct {
	Signer *Identity // with an RSA key
	// CMS, if not nil, makes a second signature.
	CMS        *Identity
	Stamp      Stamper
	DoubleHash bool
	// Edit, if not nil, may change the table before it is signed.
	Edit func(table []byte) []byte
}

// SignXAR signs a xar that has a SHA-1 of its table. The signatures go after its heap.
func SignXAR(xar []byte, o PackageOptions) (c Code) {
	const headerSize, cmsRoom = 28, 4096
	heapAt := headerSize + int(binary.BigEndian.Uint64(xar[8:]))
	table := must(io.ReadAll(must(zlib.NewReader(bytes.NewReader(xar[headerSize:heapAt])))))
	heap := slices.Clone(xar[heapAt:])

	rsaSize := len(o.Signer.sign(nil))
	elements := o.Signer.xarElement("signature", "RSA", len(heap), rsaSize)
	if o.CMS != nil {
		elements += o.CMS.xarElement("x-signature", "CMS", len(heap)+rsaSize, cmsRoom)
	}
	table = bytes.Replace(table, []byte("<toc>"), []byte("<toc>"+elements), 1)
	if o.Edit != nil {
		table = o.Edit(table)
	}
	packed := Zlib(table)
	digest := sum(crypto.SHA1, packed)
	copy(heap, digest)

	signed := digest
	if o.DoubleHash {
		signed = sum(crypto.SHA1, digest)
	}
	heap = append(heap, must(o.Signer.Key.Sign(rand.Reader, signed, crypto.SHA1))...)
	if o.CMS != nil {
		heap = append(heap, padTo(o.CMS.CMS(digest, o.Stamp), cmsRoom)...)
	}
	c.Data = slices.Concat(XARHeader(0, len(packed), int64(len(table)), 1), packed, heap)
	c.Hashes = [][]byte{append([]byte{1}, digest...)}
	return c
}

func (id *Identity) xarElement(name, style string, offset, size int) string {
	var certificates string
	for _, der := range id.chain() {
		certificates += "<X509Certificate>" + base64.StdEncoding.EncodeToString(der) + "</X509Certificate>"
	}
	return fmt.Sprintf(`<%s style=%q><offset>%d</offset><size>%d</size><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data>%s</X509Data></KeyInfo></%[1]s>`,
		name, style, offset, size, certificates)
}

// StapleXAR adds a ticket.
func StapleXAR(xar, ticket []byte) []byte {
	record := func(kind uint16, size int) []byte {
		return littleEndian([]byte("t8lr"), uint16(1), kind, uint32(size), uint32(0))
	}
	return slices.Concat(xar, record(1, 0), ticket, record(2, len(ticket)))
}

// splitUDIF returns the trailer as a signature seals it: with the signature's offset and no length.
func splitUDIF(image []byte) (content, trailer []byte) {
	content = image[:len(image)-SectorSize]
	trailer = slices.Clone(image[len(content):])
	putBig(trailer, 296, uint64(len(content)), uint64(0))
	return content, trailer
}

func joinUDIF(content []byte, b Blobs, trailer []byte) []byte {
	signature := b.superblob()
	putBig(trailer, 304, uint64(len(signature)))
	return slices.Concat(content, signature, trailer)
}

// SignUDIF signs a disk image. staple, if not nil, gives the ticket for its cdhash.
func SignUDIF(image []byte, o CodeOptions, staple func(hash []byte) []byte) []byte {
	content, trailer := splitUDIF(image)
	o.outside = Blobs{6: trailer}
	b, hash := o.sign(content, 0)
	if staple != nil {
		b[SlotTicket] = staple(hash)
	}
	return joinUDIF(content, b, trailer)
}

// StapleUDIF gives a ticket to a disk image that has no signature.
func StapleUDIF(image []byte, staple func(hash []byte) []byte) []byte {
	content, trailer := splitUDIF(image)
	special := specialHashes(crypto.SHA256, 6, Blobs{SlotRequirements: noRequirements, 6: trailer})
	directory := CodeBlob(0xfade0c02, bigEndian(
		uint32(0x20100), uint32(2), uint32(54+len(special)), uint32(48), uint32(6), uint32(1), uint32(len(content)),
		[]byte{32, 2, 0, 0}, uint64(0), []byte("ADHOC\x00"), special, sum(crypto.SHA256, content)))
	hash := append([]byte{2}, sum(crypto.SHA256, directory)[:20]...)
	return joinUDIF(content, Blobs{SlotTicket: staple(hash)}, trailer)
}
