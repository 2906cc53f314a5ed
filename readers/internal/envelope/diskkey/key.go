package diskkey

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hmac"
	"crypto/sha1"
	"io"
	"slices"

	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
)

const ivKeySize = sha1.Size

// A Key decrypts blocks. Each is AES-CBC by itself, and its IV is the start of an
// HMAC-SHA-1 over its number.
type Key struct {
	cipher    cipher.Block
	ivKey     []byte
	blockSize int64
}

func newKey(key, ivKey []byte, blockSize int) (*Key, error) {
	block, err := aes.NewCipher(key)
	return &Key{block, ivKey, int64(blockSize)}, err
}

// Decrypt returns the first size bytes that r stands for. Its blocks count from 0.
func (k *Key) Decrypt(r io.ReaderAt, size int64) format.Disk { return &decrypted{k, r, size} }

type decrypted struct {
	*Key
	r    io.ReaderAt
	size int64
}

func (d *decrypted) Size() int64 { return d.size }

func (d *decrypted) ReadAt(p []byte, offset int64) (int, error) {
	return byteio.ReadPieces(p, offset, d.size, d.readPiece)
}

// readPiece decrypts whole blocks in place, and a part of one through a buffer.
func (d *decrypted) readPiece(p []byte, offset int64) (int, error) {
	within := offset % d.blockSize
	whole := int64(len(p)) / d.blockSize * d.blockSize
	if within == 0 && whole > 0 {
		return int(whole), d.readBlocks(p[:whole], offset)
	}
	block := make([]byte, d.blockSize)
	err := d.readBlocks(block, offset-within)
	return copy(p, block[within:]), err
}

func (d *decrypted) readBlocks(p []byte, offset int64) error {
	if err := byteio.ReadFullAt(d.r, p, offset); err != nil {
		return err
	}
	mac := hmac.New(sha1.New, d.ivKey)
	number := uint32(offset / d.blockSize)
	scratch := make([]byte, 0, sha1.Size)
	for block := range slices.Chunk(p, int(d.blockSize)) {
		mac.Reset()
		mac.Write(be.AppendUint32(scratch, number))
		iv := mac.Sum(scratch)[:aes.BlockSize]
		cipher.NewCBCDecrypter(d.cipher, iv).CryptBlocks(block, block)
		number++
	}
	return nil
}
