package sparse

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/unapple/unapple/readers/internal/format"
)

// keptOpen is how many bands stay open. A bundle can have more than a process may open.
const keptOpen = 16

// bandFiles opens the bands of a bundle for any number of readers.
type bandFiles struct {
	folder format.Folder
	// sizes has, for each band that is stored, a function that looks up its size once.
	sizes map[int64]func() int64

	mu   sync.Mutex
	open []*band // least recently used first
}

type band struct {
	number  int64
	file    format.File
	readers int
}

func bandName(number int64) string { return bandsFolder + strconv.FormatInt(number, 16) }

func (b *bandFiles) list() error {
	names, err := b.folder.List(strings.TrimSuffix(bandsFolder, "/"))
	b.sizes = make(map[int64]func() int64, len(names))
	for _, name := range names {
		if number, err := strconv.ParseInt(name, 16, 64); err == nil {
			b.sizes[number] = sync.OnceValue(func() int64 {
				band, _ := b.folder.Stat(bandName(number)) // reading it says what is wrong
				return band.Size
			})
		}
	}
	return err
}

// acquire returns a band that stays open until its release.
func (b *bandFiles) acquire(number int64) (*band, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	found := b.take(func(open *band) bool { return open.number == number })
	if found == nil {
		file, err := b.folder.Open(bandName(number))
		if err != nil {
			return nil, err
		}
		found = &band{number: number, file: file}
	}
	found.readers++
	b.open = append(b.open, found)
	return found, nil
}

func (b *bandFiles) release(used *band) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	used.readers--
	if len(b.open) <= keptOpen {
		return nil
	}
	idle := b.take(func(open *band) bool { return open.readers == 0 })
	if idle == nil {
		return nil
	}
	return idle.file.Close()
}

// take removes the first band that matches from the list, or returns nil.
func (b *bandFiles) take(match func(*band) bool) *band {
	i := slices.IndexFunc(b.open, match)
	if i < 0 {
		return nil
	}
	found := b.open[i]
	b.open = slices.Delete(b.open, i, i+1)
	return found
}

func (b *bandFiles) Close() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	var errs []error
	for _, open := range b.open {
		errs = append(errs, open.file.Close())
	}
	b.open = nil
	return errors.Join(errs...)
}
