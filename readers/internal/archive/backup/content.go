package backup

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// A content is what an index says of a file's bytes.
type content struct {
	id     string
	size   int64  // often not the length of a file that was in use
	key    []byte // see classKeys.unwrap
	digest []byte // see digest.go
}

// A storedFile is the file that holds a content, under its name in the backup's folder.
type storedFile struct {
	format.Member
	name string
}

// find returns the file that holds c. The result has its name even if it is absent.
func (b *backup) find(c content) (storedFile, error) {
	if !isID(c.id) {
		return storedFile{}, fmt.Errorf("its ID in the index, %.60q, is not valid", c.id)
	}
	name := b.index.storedName(c.id)
	member, err := b.folder.Stat(name)
	return storedFile{member, name}, err
}

// body returns all that is stored for the file at path, whatever size the index declares.
// A database that was in use comes out longer or shorter, and cutting would ruin it.
//
// The body has OpenAt. known is the size that an earlier call gave, or convert.UnknownSize.
func (b *backup) body(path string, c content, known int64) (size int64, body *convert.Stored, err error) {
	stored, err := b.find(c)
	switch {
	case isAbsent(err) && c.size == 0:
		return 0, emptyBody(), nil
	case isAbsent(err):
		return 0, nil, fmt.Errorf("%w (%s)", convert.ErrMissing, stored.name)
	case err != nil:
		return 0, nil, err
	case stored.Size == 0 && c.size > 0:
		return 0, nil, fmt.Errorf("%w (%s is empty, and should have %d bytes)", convert.ErrMissing, stored.name, c.size)
	case stored.Size == 0:
		return 0, emptyBody(), nil
	}
	encrypted, err := b.isEncrypted(c, stored)
	if err != nil {
		return 0, nil, err
	}
	if c.hasDigestOf(encrypted) {
		stored.Body = b.digests.checked(path, c.digest, stored.Body)
	}
	if encrypted {
		return b.decrypted(c, stored, known)
	}
	body = stored.Body
	if body.OpenAt == nil {
		body = body.WithStream(nil)
		body.OpenAt = func() (convert.ReadAtCloser, error) { return b.folder.Open(stored.name) }
	}
	return stored.Size, body, nil
}

func emptyBody() *convert.Stored {
	return convert.Section(io.NewSectionReader(strings.NewReader(""), 0, 0))
}

func (b *backup) decrypted(c content, stored storedFile, size int64) (int64, *convert.Stored, error) {
	keys, err := b.keys()
	if err != nil {
		return 0, nil, err
	}
	key, err := keys.unwrap(c.key)
	if err != nil {
		return 0, nil, err
	}
	// A known size spares reading the file's end again, unless the file has changed since.
	if padding := stored.Size - size; size == convert.UnknownSize || padding < 1 || padding > blockSize || stored.Size%blockSize != 0 {
		size, err = plainSize(b.folder, stored.name, stored.Size, key)
		if err != nil {
			return 0, nil, err
		}
	}
	file := &cipherFile{backup: b, stored: stored, size: size, key: key}
	return size, &convert.Stored{Open: file.open, OpenAt: file.openAt}, nil
}

// readStart returns the first n bytes of a file, or all of a shorter one.
func readStart(m format.Member, n int64) ([]byte, error) {
	r, err := m.Body.Open()
	if err != nil {
		return nil, err
	}
	start := make([]byte, min(n, m.Size))
	err = byteio.ReadFull(r, start)
	return start, errors.Join(err, r.Close())
}
