package zipfile

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/codec"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/member"
)

// A keyring is the outcome of asking for the password, which is done once.
type keyring struct {
	once sync.Once
	// passwords has the one that fitted or, if none did, all that were tried: each file
	// is encrypted by itself, and others may have another.
	passwords [][]byte
	err       error
}

// isEncrypted leaves out the folders and empty files that only carry the flag.
func (f *file) isEncrypted() bool { return f.flags&flagEncrypted != 0 && (f.packed > 0 || f.size > 0) }

// checkPassword finds a missing or wrong password before any entry is yielded. A
// listing needs none, and a rescue saves the files that are not encrypted.
func (r *reader) checkPassword(layer *format.Layer) error {
	var wanted []*file
	for _, f := range r.files {
		if !f.isEncrypted() {
			continue
		}
		if f.method == methodAES {
			layer.Verifies("HMAC-SHA1 of each encrypted file")
		}
		if f.kind() == convert.TypeDir || !r.env.Job.Wants(cleanName(f.name)) {
			continue
		}
		if _, _, err := r.encryptedMember(f); err == nil {
			wanted = append(wanted, f)
		}
	}
	if len(wanted) == 0 || r.env.Job.Listing() || r.env.Job.Rescuing() {
		return nil
	}
	// The smallest files prove a password soonest, but an empty one proves little.
	if slices.ContainsFunc(wanted, func(f *file) bool { return f.size > 0 }) {
		wanted = slices.DeleteFunc(wanted, func(f *file) bool { return f.size == 0 })
	}
	slices.SortStableFunc(wanted, func(a, b *file) int { return cmp.Compare(a.size, b.size) })
	const probes = 3 // one may be damaged
	r.ask(wanted[:min(len(wanted), probes)])
	return r.keyring.err
}

// ask fills the keyring, if that has not been done, with a password that fits any of the probes.
func (r *reader) ask(probes []*file) {
	k := &r.keyring
	k.once.Do(func() {
		var doubt bool
		k.err = r.env.Secrets.TryPassword("the zip", func(typed []byte) (bool, error) {
			doubt = false
			for _, password := range spellings(typed, r.env.Encoding) {
				for _, f := range probes {
					err := r.probe(f, password)
					if err == nil {
						k.passwords = [][]byte{password}
						return true, nil
					}
					doubt = doubt || !errors.Is(err, errWrongPassword)
				}
				k.passwords = append(k.passwords, password)
			}
			return false, context.Cause(r.env.Ctx)
		})
		if doubt {
			k.err = format.OrDamaged(k.err)
		}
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

// probe returns nil if the password opens f. One wrong password in 256 gets past
// ZipCrypto's preamble, so there the content must bear it out.
func (r *reader) probe(f *file, password []byte) error {
	content, err := r.openWith(f, [][]byte{password})
	if err != nil {
		return err
	}
	if f.method != methodAES {
		const enough = 16 << 20
		_, err = io.Copy(io.Discard, io.LimitReader(content, enough))
	}
	return errors.Join(err, content.Close())
}

func (r *reader) openEncrypted(f *file) (io.ReadCloser, error) {
	if _, _, err := r.encryptedMember(f); err != nil {
		return nil, err
	}
	r.ask([]*file{f})
	if len(r.keyring.passwords) == 0 {
		return nil, r.keyring.err
	}
	content, err := r.openWith(f, r.keyring.passwords)
	if errors.Is(err, errWrongPassword) {
		return nil, &format.SecretError{Secrets: []string{format.Password}, Reason: "wrong password for this file"}
	}
	if err == nil && f.method != methodAES {
		content = unproven{content}
	}
	return content, err
}

// unproven is content whose password has only passed a check of one byte.
type unproven struct{ io.ReadCloser }

func (u unproven) Read(p []byte) (int, error) {
	n, err := u.ReadCloser.Read(p)
	if err != nil && err != io.EOF && !errors.Is(err, convert.ErrTruncated) {
		err = fmt.Errorf("%w (or its password is another)", err)
	}
	return n, err
}

// encryptedMember returns the member that f is once it is decrypted.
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

// openWith uses the first of the passwords that gets past f's preamble.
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
	if err := format.ReadFull(encrypted, preamble); err != nil {
		return nil, err
	}
	for _, password := range d.passwords {
		decrypted, err := d.encryption.decrypt(password, preamble, encrypted)
		if errors.Is(err, errWrongPassword) {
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
	return nil, errWrongPassword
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
