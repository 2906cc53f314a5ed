package backup

import (
	"io"
	"slices"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
)

// Each entry takes a keyed archive to decode and a file to find, so a window of many rows
// is prepared at once, on all cores. It ends at whichever of these sizes comes first.
const (
	windowRows  = 512
	windowBytes = 1 << 20 // of records

	taskRows = 64
)

// A source yields the damage to the index, so that a run fails before it has written
// much, then the property lists, and then the rows.
type source struct {
	*backup
	ready []*convert.Entry
	sizes domainSizes
	ended bool
}

func newSource(b *backup) *source {
	s := &source{backup: b, sizes: domainSizes{}}
	for _, err := range b.table.damage {
		s.ready = append(s.ready, &convert.Entry{Path: ".", Err: err})
	}
	for _, name := range []string{infoName, manifestName, statusName} {
		if e := b.listEntry(name); !isAbsent(e.Err) {
			s.ready = append(s.ready, e)
		}
	}
	return s
}

func (s *source) Next() (*convert.Entry, error) {
	if len(s.ready) == 0 {
		if err := s.prepare(); err != nil {
			return nil, err
		}
	}
	e := s.ready[0]
	s.ready[0], s.ready = nil, s.ready[1:]
	return e, nil
}

// prepare makes the entries of the next window, or returns io.EOF.
func (s *source) prepare() error {
	rows := s.takeWindow()
	if len(rows) == 0 {
		if !s.ended {
			s.ended = true
			s.describeEnd()
		}
		return io.EOF
	}
	entries := make([]*convert.Entry, len(rows))
	queue := parallel.NewQueue(s.env.Ctx, s.env.Jobs)
	var err error
	for start := 0; start < len(rows) && err == nil; start += taskRows {
		err = queue.Go(0, func(func() error) error {
			read := s.index.reader()
			for i := start; i < min(start+taskRows, len(rows)); i++ {
				entries[i] = s.entry(rows[i], read)
			}
			return nil
		})
	}
	if err := queue.Wait(); err != nil {
		return err
	}
	for _, e := range entries {
		s.sizes.add(e.Path, e.Size)
	}
	s.ready = entries
	return nil
}

func (s *source) describeEnd() {
	s.layer.Add(s.sizes.largest())
	if s.digests.used.Load() {
		s.layer.Verifies("SHA-1 of each file that has one")
	}
}

func (s *source) takeWindow() []row {
	rest := s.table.rows
	n, size := 0, int64(0)
	for n < min(len(rest), windowRows) && size < windowBytes {
		size += int64(rest[n].size)
		n++
	}
	window := slices.Clone(rest[:n])
	clear(rest[:n]) // lets go of the paths
	s.table.rows = rest[n:]
	return window
}
