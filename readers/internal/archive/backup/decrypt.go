package backup

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"errors"
	"io"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/convert/parallel"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

// Data is in AES-256-CBC with an IV of zeros, and ends with 1 to 16 bytes that each hold
// their count. A block is decrypted with only the one before it, so any part can be read
// by itself. Nothing authenticates it.
const blockSize = aes.BlockSize

// decrypt works in place on blocks that follow the encrypted block before.
func decrypt(key cipher.Block, before, blocks []byte) {
	cipher.NewCBCDecrypter(key, before).CryptBlocks(blocks, blocks)
}

// plainAt gives random access to the whole blocks of encrypted data, padding included.
type plainAt struct {
	key cipher.Block
	r   io.ReaderAt
}

func (d plainAt) ReadAt(p []byte, offset int64) (int, error) {
	start := offset / blockSize * blockSize
	skip := int(offset - start)
	buf := parallel.Buffer(blockSize + (skip+len(p)+blockSize-1)/blockSize*blockSize)
	defer parallel.Recycle(buf)
	stored, from := buf, start-blockSize
	if start == 0 {
		clear(buf[:blockSize])
		stored, from = buf[blockSize:], 0
	}
	if n, err := d.r.ReadAt(stored, from); n < len(stored) {
		return 0, byteio.Cut(err)
	}
	decrypt(d.key, buf[:blockSize], buf[blockSize:])
	return copy(p, buf[blockSize+skip:]), nil
}

// plainSize returns the length of an encrypted file that is not empty, by its padding.
func plainSize(folder format.Folder, name string, size int64, key cipher.Block) (int64, error) {
	if size%blockSize != 0 {
		return 0, errors.New("its encrypted content ends inside a block, as when it is cut short")
	}
	end := make([]byte, 2*blockSize)
	if err := folder.ReadEnd(name, end[len(end)-int(min(size, 2*blockSize)):]); err != nil {
		return 0, err
	}
	last := end[blockSize:]
	decrypt(key, end[:blockSize], last)
	n := int(last[blockSize-1])
	if n == 0 || n > blockSize || bytes.Count(last[blockSize-n:], last[blockSize-1:]) != n {
		return 0, errors.New("its encrypted content has no valid padding, so it is cut short or damaged")
	}
	return size - int64(n), nil
}

// chunkSize is how much of a file one core decrypts at a time.
const chunkSize = 512 << 10

// A chunker cuts an encrypted file into parts that can be decrypted at the same time.
type chunker struct {
	key     cipher.Block
	r       io.Reader
	rest    int64 // stored bytes
	padding int
	before  [blockSize]byte
}

func (c *chunker) next() (parallel.Block, error) {
	if c.rest == 0 {
		return parallel.Block{}, io.EOF
	}
	chunk := parallel.Buffer(int(min(c.rest, chunkSize)))
	c.rest -= int64(len(chunk))
	err := byteio.ReadFull(c.r, chunk)
	size := len(chunk)
	if err == nil && c.rest == 0 {
		size -= c.padding
		err = expectEnd(c.r)
	}
	if err != nil {
		return parallel.Block{}, err
	}
	before := c.before
	copy(c.before[:], chunk[len(chunk)-blockSize:])
	// The cost is set high, since reading far ahead of so little work gains nothing.
	return parallel.Block{Cost: 8 * chunkSize, Decode: func() ([]byte, error) {
		decrypt(c.key, before[:], chunk)
		return chunk[:size], nil
	}}, nil
}

// expectEnd meets the end of r, which is where an archive checks a member's sum.
func expectEnd(r io.Reader) error {
	switch _, err := io.ReadFull(r, make([]byte, 1)); err {
	case io.EOF:
		return nil
	case nil:
		return errors.New("it has grown while being read")
	default:
		return err
	}
}

// A cipherFile is an encrypted file whose plain size is known.
type cipherFile struct {
	*backup
	stored storedFile
	size   int64
	key    cipher.Block
}

// openAt decrypts only the blocks that are read. If the folder must copy the file aside
// for that, the copy is of the ciphertext.
func (f *cipherFile) openAt() (convert.ReadAtCloser, error) {
	file, err := f.folder.Open(f.stored.name)
	if err != nil {
		return nil, err
	}
	return plainFile{io.NewSectionReader(plainAt{f.key, file}, 0, f.size), file}, nil
}

type plainFile struct {
	io.ReaderAt
	io.Closer
}

func (f *cipherFile) open() (io.ReadCloser, error) {
	r, err := f.stored.Body.Open()
	if err != nil {
		return nil, err
	}
	c := &chunker{key: f.key, r: r, rest: f.stored.Size, padding: int(f.stored.Size - f.size)}
	if f.stored.Size > chunkSize {
		return longFile{parallel.NewReader(f.env.Ctx, f.env.Jobs, c.next), r}, nil
	}
	only, err := c.next()
	if err := errors.Join(err, r.Close()); err != nil {
		return nil, err
	}
	plain, err := only.Decode()
	return &shortFile{*bytes.NewReader(plain), plain}, err
}

type longFile struct {
	*parallel.Reader
	stored io.Closer
}

func (f longFile) Close() error { return errors.Join(f.Reader.Close(), f.stored.Close()) }

type shortFile struct {
	bytes.Reader
	buf []byte
}

func (f *shortFile) Close() error {
	parallel.Recycle(f.buf)
	*f = shortFile{}
	return nil
}
