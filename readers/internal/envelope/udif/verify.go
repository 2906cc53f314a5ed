package udif

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/limit"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

func (img *image) checksums() []checksum {
	sums := []checksum{img.masterSum}
	for _, a := range img.areas {
		sums = append(sums, a.sum)
	}
	for _, t := range img.tables {
		sums = append(sums, t.sum)
	}
	return sums
}

// Verify returns the first damage, having looked at every table.
func (img *image) Verify() error {
	for _, sum := range img.checksums() {
		if sum.kind != noSum && sum.name() == "" {
			img.env.Job.Warn(fmt.Sprintf("the disk image has a checksum of the unknown type %d, which was not checked", sum.kind))
		}
	}
	if err := img.checkWork(); err != nil {
		return err
	}
	if err := img.cache.decodeAll(img.chunks); err != nil {
		return err
	}
	var first error
	for _, t := range img.tables {
		if err := img.verifyTable(t); first == nil {
			first = err
		}
	}
	if first != nil {
		return first
	}
	if err := img.verifyMaster(); err != nil {
		return err
	}
	for _, a := range img.areas {
		if err := img.verifyData(a); err != nil {
			return err
		}
	}
	return nil
}

// checkWork keeps a small image from asking for checksums without end. Files count
// against the run's size as they pass; this counts the rest, with an allowance for
// the file system's own structures.
func (img *image) checkWork() error {
	const allowance = 1 << 30
	work := img.cache.unused(img.chunks)
	for _, t := range img.tables {
		for _, r := range t.runs {
			if t.sum.kind == md5Sum && r.chunk == nil {
				work += r.size
			}
		}
	}
	return img.env.Job.Check(limit.TotalSize, max(work-allowance, 0))
}

func (img *image) verifyTable(t *table) error {
	var crc joinedCRC
	for _, r := range t.runs {
		if r.chunk == nil {
			crc.addZeros(r.size)
			continue
		}
		// A chunk that fails accounts for the damage, so the others are trusted.
		sums, err := img.cache.outcome(r.chunk)
		if err != nil {
			return err
		}
		crc.add(sums.plain, r.size)
	}
	got := crc.bytes()
	if t.sum.kind == md5Sum {
		h := t.sum.newHash()
		if err := img.hashRuns(h, t.runs); err != nil {
			return err
		}
		got = h.Sum(nil)
	}
	if t.sum.name() == "" || bytes.Equal(got, t.sum.value) {
		return nil
	}
	first := t.Offset / format.SectorSize
	last := first + t.Size/format.SectorSize - 1
	err := fmt.Errorf("the disk image's %s of sectors %d to %d: %w", t.sum.name(), first, last, convert.ErrChecksum)
	for _, r := range t.runs {
		if r.chunk != nil && (!r.chunk.method.checked || t.oddZeros) {
			img.cache.condemn(r.chunk, err)
		}
	}
	return err
}

// hashRuns is for a digest that cannot be put together from those of the chunks.
func (img *image) hashRuns(h hash.Hash, runs []run) error {
	zeros := make([]byte, 64<<10)
	for _, r := range runs {
		if r.chunk != nil {
			if err := img.cache.peek(r.chunk, h); err != nil {
				return err
			}
			continue
		}
		for rest := r.size; rest > 0 && img.env.Ctx.Err() == nil; rest -= int64(len(zeros)) {
			h.Write(byteio.Clip(zeros, rest))
		}
	}
	return context.Cause(img.env.Ctx)
}

func (img *image) verifyMaster() error {
	want := img.masterSum
	h := want.newHash()
	if h == nil {
		return nil
	}
	for _, t := range img.tables {
		h.Write(t.sum.value)
	}
	if !bytes.Equal(h.Sum(nil), want.value) {
		return fmt.Errorf("the disk image's master %s: %w", want.name(), convert.ErrChecksum)
	}
	return nil
}

func (img *image) verifyData(a area) error {
	want := a.sum
	if want.name() == "" {
		return nil
	}
	got, err := img.sumData(a)
	if err == nil && !bytes.Equal(got, want.value) {
		err = convert.ErrChecksum
	}
	if err != nil && a.name != "" {
		err = fmt.Errorf("in the part %q: %w", a.name, err)
	}
	if err != nil {
		return fmt.Errorf("the disk image's %s of its stored data: %w", want.name(), err)
	}
	return nil
}

func (img *image) sumData(a area) ([]byte, error) {
	if !a.Within(img.cache.file.Size()) {
		return nil, errors.New("the trailer places it outside the file")
	}
	if a.sum.kind == crcSum {
		return img.joinData(a.Range)
	}
	h := a.sum.newHash()
	err := img.copyStored(h, a.Range)
	return h.Sum(nil), err
}

// joinData reads only what lies between the chunks, which is normally nothing.
func (img *image) joinData(area byteio.Range) ([]byte, error) {
	var crc joinedCRC
	at, end := area.Offset, area.Offset+area.Size
	addGap := func(to int64) error {
		h := crc32.NewIEEE()
		err := img.copyStored(h, byteio.Range{Offset: at, Size: to - at})
		crc.add(h.Sum32(), to-at)
		return err
	}
	byFile := slices.SortedFunc(slices.Values(img.chunks), func(a, b *chunk) int { return cmp.Compare(a.packed.Offset, b.packed.Offset) })
	for _, c := range byFile {
		if c.packed.Offset < at || !c.packed.Within(end) {
			continue
		}
		if err := addGap(c.packed.Offset); err != nil {
			return nil, err
		}
		sums, err := img.cache.outcome(c)
		if err != nil {
			return nil, err
		}
		crc.add(sums.packed, c.packed.Size)
		at = c.packed.Offset + c.packed.Size
	}
	err := addGap(end)
	return crc.bytes(), err
}

func (img *image) copyStored(w io.Writer, r byteio.Range) error {
	buf := parallel.Buffer(256 << 10)
	defer parallel.Recycle(buf)
	_, err := io.CopyBuffer(w, io.NewSectionReader(img.cache.file, r.Offset, r.Size), buf)
	return err
}
