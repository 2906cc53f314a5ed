package code

import (
	"crypto/sha256"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/signature"
	"github.com/unapple/unapple/readers/internal/signature/ticket"
	"github.com/unapple/unapple/readers/internal/signature/trust"
)

// A signed disk image is its content, the signature and the trailer, with nothing between
// or after them. The trailer has the signature's u64 offset and u64 size.
const (
	trailerSize       = 512
	partsAt           = 60 // u32
	signatureOffsetAt = 296
	signatureSizeAt   = 304
)

// CheckImage returns the verdict on a disk image whose trailer is at that offset.
func CheckImage(anchors trust.Anchors, file *io.SectionReader, trailerAt int64) *signature.Verdict {
	v := new(signature.Verdict)
	trailer, err := byteio.ReadRange(file, byteio.Range{Offset: trailerAt, Size: trailerSize})
	if err != nil {
		v.Problems.Add(err)
		return v
	}
	where := byteio.Range{Offset: int64(be.Uint64(trailer[signatureOffsetAt:])), Size: int64(be.Uint64(trailer[signatureSizeAt:]))}
	if !where.Within(file.Size()) || where.Size == 0 {
		return v // some writers leave garbage in these fields
	}
	b, err := readSuperblob(file, where)
	if err != nil {
		// Garbage can also happen to lie within the file, but hardly just before the trailer.
		if where.Offset+where.Size == trailerAt {
			v.Problems.Addf("the signature cannot be read: %v", err)
		}
		return v
	}
	stapled := b[slotTicket]
	delete(b, slotTicket)
	clear(trailer[signatureSizeAt:][:8]) // stapling changes it

	content := io.NewSectionReader(file, 0, where.Offset)
	v = b.check(anchors, content, blobs{slotTrailer: trailer})
	v.Ticket = stapled
	if !v.Signed && stapled == nil {
		return v
	}
	if where.Offset+where.Size != trailerAt || trailerAt+trailerSize != file.Size() {
		v.Problems.Addf("bytes were added after the signature or after the trailer")
	}
	if be.Uint32(trailer[partsAt:]) > 1 {
		v.Problems.Addf("the image is in several parts, and the signature covers only this one")
	}
	if !v.Signed {
		v.Hashes, err = hashOfUnsigned(content, trailer)
		v.Problems.Add(err)
	}
	return v
}

// hashOfUnsigned returns the hash by which a ticket lists an image that has no signature.
// It is that of the directory that an ad hoc signature would have.
func hashOfUnsigned(content *io.SectionReader, trailer []byte) ([][]ticket.Hash, error) {
	const version, identifier = 0x20100, "ADHOC\x00"
	const noRequirements = "\xfa\xde\x0c\x01\x00\x00\x00\x0c\x00\x00\x00\x00"
	if content.Size() > math.MaxUint32 {
		return nil, nil // it is not known what Apple does then
	}
	page := sha256.New()
	if _, err := io.Copy(page, content); err != nil {
		return nil, err
	}
	var special [slotTrailer][sha256.Size]byte // from the last slot to the first
	special[0] = sha256.Sum256(trailer)
	special[slotTrailer-slotRequirements] = sha256.Sum256([]byte(noRequirements))

	d := directory{directoryHeader: directoryHeader{
		Magic: magicDirectory, Version: version, Flags: flagAdhoc, IdentifierOffset: uint32(headerSize(version)),
		SpecialSlots: slotTrailer, Pages: 1, Size: uint32(content.Size()), HashSize: sha256.Size, HashType: typeSHA256,
	}}
	d.HashOffset = d.IdentifierOffset + uint32(len(identifier)+binary.Size(special))
	d.Length = d.HashOffset + sha256.Size
	header, err := binary.Append(nil, be, d.directoryHeader)
	if err != nil {
		return nil, err
	}
	d.raw = slices.Concat(header[:d.IdentifierOffset], []byte(identifier))
	for _, hash := range special {
		d.raw = append(d.raw, hash[:]...)
	}
	d.raw = page.Sum(d.raw)
	return [][]ticket.Hash{{d.hash()}}, nil
}
