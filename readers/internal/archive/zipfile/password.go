package zipfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// isEncrypted leaves out the folders and empty files that only carry the flag.
func (f *file) isEncrypted() bool { return f.flags&flagEncrypted != 0 && (f.packed > 0 || f.size > 0) }

// checkPassword finds a missing or wrong password before any entry is yielded.
func (r *reader) checkPassword(layer *format.Layer) error {
	var wanted []*file
	for _, f := range r.files {
		if !f.isEncrypted() {
			continue
		}
		if f.method == methodAES {
			layer.Verifies("HMAC-SHA1 of each encrypted file")
		}
		if f.kind() == convert.TypeDir || !r.lock.IsNeededFor(cleanName(f.name)) {
			continue
		}
		if _, _, err := r.encryptedMember(f); err == nil {
			wanted = append(wanted, f)
		}
	}
	if len(wanted) == 0 {
		return nil
	}
	// The smallest files prove a password soonest, but an empty one proves little.
	if slices.ContainsFunc(wanted, func(f *file) bool { return f.size > 0 }) {
		wanted = slices.DeleteFunc(wanted, func(f *file) bool { return f.size == 0 })
	}
	slices.SortStableFunc(wanted, func(a, b *file) int { return cmp.Compare(a.size, b.size) })
	const enough = 3 // one may be damaged
	return r.unlock(wanted[:min(len(wanted), enough)])
}

// unlock fills r.passwords, on its first call, by trying the user's password on the files.
func (r *reader) unlock(files []*file) error {
	return r.lock.Open(func(typed []byte) error {
		failure := format.ErrWrongPassword
		for _, password := range spellings(typed, r.env.Encoding) {
			for _, f := range files {
				err := r.tryPassword(f, password)
				if err == nil {
					r.passwords = [][]byte{password}
					return nil
				}
				if !errors.Is(err, format.ErrWrongPassword) {
					failure = err
				}
			}
			r.passwords = append(r.passwords, password)
		}
		return failure
	})
}

// spellings returns the bytes that a password may have been turned into. The format
// does not say, and programs on Windows use the machine's code pages.
func spellings(password []byte, codePage encoding.Encoding) [][]byte {
	all := [][]byte{password}
	for _, e := range []encoding.Encoding{codePage, charmap.CodePage437, charmap.CodePage850, charmap.Windows1252} {
		if e == nil {
			continue
		}
		spelled, err := e.NewEncoder().Bytes(password)
		if err == nil && !slices.ContainsFunc(all, func(b []byte) bool { return bytes.Equal(b, spelled) }) {
			all = append(all, spelled)
		}
	}
	return all
}

// tryPassword returns nil if the password opens f. One wrong password in 256 passes
// ZipCrypto's check, so there the content is read too.
func (r *reader) tryPassword(f *file, password []byte) error {
	content, err := r.openWith(f, [][]byte{password})
	if err != nil {
		return err
	}
	if f.method != methodAES {
		err = format.TryDecrypted(content)
	}
	return errors.Join(err, content.Close())
}

func (r *reader) openEncrypted(f *file) (io.ReadCloser, error) {
	if _, _, err := r.encryptedMember(f); err != nil {
		return nil, err
	}
	if err := r.unlock([]*file{f}); len(r.passwords) == 0 {
		return nil, err
	}
	content, err := r.openWith(f, r.passwords)
	if err == nil && f.method != methodAES {
		content = unproven{content}
	}
	return content, err
}

// An unproven reader gives ZipCrypto's content. The password has passed only a check of one
// byte, so an error may mean that it is wrong.
type unproven struct{ io.ReadCloser }

func (u unproven) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if err != nil && err != io.EOF && !errors.Is(err, convert.ErrTruncated) {
		err = fmt.Errorf("%w (or its password is another)", err)
	}
	return n, err
}

// encryptedMember returns where f's bytes are and how they are compressed, and their cipher.
func (r *reader) encryptedMember(f *file) (*member.Member, encryption, error) {
	if f.flags&flagStrong != 0 {
		return nil, nil, format.Unsupported("PKWARE's strong encryption is not supported")
	}
	if f.method != methodAES {
		m, err := r.member(f, f.method)
		return m, zipCrypto{f}, err
	}
	aes, err := parseAES(f)
	if err != nil {
		return nil, nil, err
	}
	m, err := r.member(f, aes.method)
	if err == nil && !aes.hasCRC {
		m.PlainSum = member.Digest{}
	}
	return m, aes, err
}

// openWith uses the first of the passwords that passes the check at the start of f's bytes.
func (r *reader) openWith(f *file, passwords [][]byte) (io.ReadCloser, error) {
	m, e, err := r.encryptedMember(f)
	if err != nil {
		return nil, err
	}
	d := &decoder{encryption: e, passwords: passwords, codec: m.Codec}
	m.Codec = &codec.Codec{NewReader: d.start}
	return m.Body().Open()
}

// A decoder decrypts one file and then decompresses it.
type decoder struct {
	encryption encryption
	passwords  [][]byte
	codec      *codec.Codec

	packed *bufio.Reader
	plain  io.Reader
}

func (d *decoder) start(encrypted *bufio.Reader, size int64) (io.Reader, error) {
	preamble := make([]byte, d.encryption.preambleSize())
	if err := byteio.ReadFull(encrypted, preamble); err != nil {
		return nil, err
	}
	for _, password := range d.passwords {
		decrypted, err := d.encryption.decrypt(password, preamble, encrypted)
		if errors.Is(err, format.ErrWrongPassword) {
			continue
		}
		if err != nil {
			return nil, err
		}
		d.packed = bufio.NewReaderSize(decrypted, 16<<10)
		d.plain = d.packed
		if _, end := d.packed.Peek(1); d.codec != codec.Stored && end != io.EOF {
			d.plain, err = d.codec.NewReader(d.packed, size)
		}
		return d, err
	}
	return nil, format.ErrWrongPassword
}

func (d *decoder) Read(p []byte) (int, error) {
	n, err := d.plain.Read(p)
	if err == io.EOF {
		// A decompressor stops at its own end, short of where the HMAC is checked.
		if _, err := d.packed.WriteTo(io.Discard); err != nil {
			return n, err
		}
	}
	return n, err
}

func (d *decoder) Close() error {
	if c, ok := d.plain.(io.Closer); ok {
		return c.Close()
	}
	return nil
}
