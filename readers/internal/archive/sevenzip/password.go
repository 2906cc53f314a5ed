package sevenzip

import (
	"io"

	"github.com/unapple/unapple/readers/internal/format"
)

// checkPassword finds a missing or wrong password before any entry is yielded.
func (r *reader) checkPassword() error {
	for i := range r.files {
		f := &r.files[i]
		if f.size() > 0 && f.content.block.isEncrypted() && r.lock.IsNeededFor(f.path()) {
			return r.unlockWith(f.content)
		}
	}
	return nil
}

// unlock asks, once, for a password under which try succeeds. The format has no check
// for a password but the CRCs of what it decrypts.
func (r *reader) unlock(try func() error) error {
	return r.lock.Open(func(password []byte) error {
		r.keys = keys{password: string(password)}
		return try()
	})
}

// unlockWith tests the password on the first file in the block of s.
func (r *reader) unlockWith(s *slice) error {
	return r.unlock(func() error {
		first := s
		for i := range r.files {
			if f := &r.files[i]; f.size() > 0 && f.content.block == s.block {
				first = f.content
				break
			}
		}
		return r.withBlock(s.block, func(plain io.Reader) error { return format.TryDecrypted(first.checked(plain)) })
	})
}
