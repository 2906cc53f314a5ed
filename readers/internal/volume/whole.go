package volume

import (
	"fmt"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/meta"
	"github.com/unapple/unapple/readers/internal/volume/partition"
)

// wholeDisk yields the disk itself as one file, for convert.FormDisk. It reads no file
// system, so it does not matter which is there.
func (s *source) wholeDisk() (convert.Source, error) {
	if s.env.Pick != "" {
		return nil, format.Unsupported("a disk is written whole, so no volume can be picked")
	}
	disk := s.store.Disk
	if s.packed != nil {
		s.packed.Expect([]byteio.Range{{Size: disk.Size()}})
	} else if err := s.checkNotCut(); err != nil {
		return nil, err
	}
	next := &convert.Entry{
		Path: "disk", Form: convert.FormDisk, Mode: meta.DefaultMode(convert.TypeFile),
		Size: disk.Size(), Body: &diskReader{source: s},
	}
	return convert.SourceFunc(func() (e *convert.Entry, err error) {
		e, next = next, nil
		if e == nil {
			return nil, io.EOF
		}
		return e, nil
	}), nil
}

// checkNotCut is all that can be checked of a disk that has no checksums. One that ends
// before its partitions may have been trimmed on purpose. One that ends within a sector
// was cut, or is an image that has lost the table of where its sectors belong.
func (s *source) checkNotCut() error {
	disk, job := s.store.Disk, s.env.Job
	if disk.Size()%format.SectorSize != 0 {
		cut := fmt.Errorf("the disk ends within a sector: %w", convert.ErrTruncated)
		if !job.Rescuing() {
			return cut
		}
		job.LeaveOut(".", cut)
		return nil
	}
	// A disk whose start or map cannot be read has no partitions to be compared with.
	start, _ := readStart(disk, byteio.Range{Size: disk.Size()})
	m, _ := partition.Read(disk, start)
	for _, p := range m.Partitions {
		if !p.Within(disk.Size()) {
			job.Warn(fmt.Sprintf("the disk has %d bytes, and ends before its partition %d does", disk.Size(), p.Number))
			break
		}
	}
	return nil
}

// A diskReader reads a disk from its start, and checks an image's checksums at its end.
// In a rescue those have been checked already, and each sector that cannot be trusted
// reads as zeros and is reported.
type diskReader struct {
	*source
	offset int64

	lost      byteio.Range // the latest run of such sectors, until it is reported
	lostCause error
	anyLost   bool
}

func (r *diskReader) Read(p []byte) (int, error) {
	disk := r.store.Disk
	if r.offset == disk.Size() {
		return 0, r.end()
	}
	p = byteio.Clip(p, disk.Size()-r.offset)
	n, err := disk.ReadAt(p, r.offset)
	r.offset += int64(n)
	if n == len(p) {
		return n, nil
	}
	err = byteio.Cut(err)
	if !r.env.Job.Rescuing() || convert.IsFatal(err) {
		return n, &convert.EntryError{Path: ".", Err: err}
	}
	sector := byteio.Clip(p[n:], format.SectorSize-r.offset%format.SectorSize)
	clear(sector)
	r.lose(int64(len(sector)), err)
	return n + len(sector), nil
}

// lose goes past size bytes, and notes that they are lost.
func (r *diskReader) lose(size int64, cause error) {
	if r.lost.Size == 0 || r.lost.Offset+r.lost.Size != r.offset {
		r.reportLost()
		r.lost, r.lostCause = byteio.Range{Offset: r.offset}, cause
	}
	r.lost.Size += size
	r.offset += size
	r.anyLost = true
}

func (r *diskReader) reportLost() {
	if r.lost.Size > 0 {
		r.env.Job.LeaveOut(".", fmt.Errorf("%d bytes of the disk, from offset %d, are written as zeros: %w", r.lost.Size, r.lost.Offset, r.lostCause))
		r.lost = byteio.Range{}
	}
}

// end returns io.EOF if the disk may be used.
func (r *diskReader) end() error {
	r.reportLost()
	if r.packed != nil && !r.verified {
		r.verdict = r.packed.Verify()
		r.verified = true
	}
	if r.verdict != nil && !r.env.Job.Rescuing() {
		return &convert.EntryError{Path: ".", Err: r.verdict}
	}
	if r.verdict != nil && !r.anyLost {
		r.env.Job.LeaveOut(".", r.verdict) // a checksum that points to no sector
	}
	r.verdict = nil
	return io.EOF
}
