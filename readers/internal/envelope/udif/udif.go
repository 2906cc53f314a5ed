// Package udif reads the usual disk image, the dmg:
//
//	chunks | XML property list | [resource fork] | [code signature] | trailer
//
// The trailer says where the rest is. The property list, or in the oldest images
// the resource fork, holds block tables, whose rows place each chunk on the disk.
// Nothing marks the start of the file: it looks like its first chunk. Integers are
// big-endian.
package udif

import (
	"encoding/binary"
	"fmt"
	"log/slog"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

var (
	// Format is an image whose tables are where its trailer says, or a later part of one. That outranks any
	// signature, and is not true of an archive that merely ends with an image.
	Format = format.Format{Name: "dmg", MatchFile: isWhole, Image: open}
	// Damaged is any other file that has a trailer at its start, at its end or near it.
	Damaged = format.Format{Name: "dmg", Match: byteio.Magic(trailerStart), MatchFile: hasTrailer, Image: open}
)

var be = binary.BigEndian

var errNoTrailer = fmt.Errorf("this is the start of a disk image (dmg) that has no trailer: %w", convert.ErrTruncated)

func open(env *format.Env, in *format.Input, layer *format.Layer) (format.Disk, error) {
	file := in.Section()
	t, err := findTrailer(file, longTail)
	if err != nil {
		return nil, err
	}
	stray, err := t.hasStrayTail(file)
	if err != nil {
		return nil, err
	}
	if stray {
		env.Job.Warn("data after the end of the disk image was not read")
	}
	first, chunks, err := findChunks(env, in, part{file, t})
	if err != nil {
		return nil, err
	}
	found, err := first.readResources(first.file)
	if err != nil {
		return nil, fmt.Errorf("the disk image's tables: %w", err)
	}
	l, err := parseTables(found.tables, chunks.start, chunks.file.Size())
	if err != nil {
		return nil, fmt.Errorf("the disk image's tables: %w", err)
	}
	img := &image{env: env, masterSum: first.masterSum, areas: chunks.areas, layout: l, cache: newCache(env, chunks.file, l.chunks)}
	env.Own(img.cache)
	img.describe(layer, found.licence, first.isSigned(first.file))
	return img, nil
}

// An image is a format.PackedDisk.
type image struct {
	env       *format.Env
	masterSum checksum
	areas     []area
	layout
	cache *cache
}

func (img *image) Size() int64 { return img.size }

func (img *image) ReadAt(p []byte, offset int64) (int, error) {
	return byteio.ReadPieces(p, offset, img.size, img.readPiece)
}

func (img *image) readPiece(p []byte, offset int64) (int, error) {
	i := img.find(offset)
	if i < len(img.chunks) && img.chunks[i].Offset <= offset {
		return img.cache.read(img.chunks[i], p, offset)
	}
	if i < len(img.chunks) {
		p = byteio.Clip(p, img.chunks[i].Offset-offset)
	}
	clear(p)
	return len(p), nil
}

func (img *image) Expect(ranges []byteio.Range) {
	var parts []expectation
	for _, r := range ranges {
		for _, c := range img.chunks[img.find(r.Offset):] {
			if !c.Overlaps(r) {
				break
			}
			size := min(c.end(), r.Offset+r.Size) - max(c.Offset, r.Offset)
			if last := len(parts) - 1; last >= 0 && parts[last].chunk == c {
				parts[last].size += size
			} else {
				parts = append(parts, expectation{c, size})
			}
		}
	}
	img.cache.expect(parts)
}

func (img *image) describe(layer *format.Layer, licence, signed bool) {
	kind := "UDRO"
	var codecs []string
	for _, c := range img.chunks {
		if c.method != stored && !slices.Contains(codecs, c.method.codec.Name) {
			kind = c.method.kind
			codecs = append(codecs, c.method.codec.Name)
		}
	}
	layer.Add(slog.String("container", "UDIF"), slog.String("kind", kind))
	if len(codecs) > 0 {
		layer.Add(slog.Any("compression", codecs))
	}
	layer.Add(slog.Int("chunks", len(img.chunks)), slog.Bool("licence", licence), slog.Bool("signature", signed))
	if len(img.areas) > 1 {
		layer.SplitInto(len(img.areas))
	}
	for _, sum := range img.checksums() {
		if name := sum.name(); name != "" {
			layer.Verifies(name)
		}
	}
}
