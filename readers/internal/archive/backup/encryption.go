package backup

import (
	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/meta"
)

// Neither the property lists nor the rows can be trusted to say whether the files are
// encrypted. Other programs decrypt a backup in place, or only its index, or only some
// of its files, and leave every key where it was. Manifest.plist can also be lost. So
// the stored files themselves are asked.

// An encryption says which of a backup's files are encrypted.
type encryption int

const (
	allEncrypted encryption = iota
	someEncrypted
	// noneFound allows that a file which was not examined is encrypted all the same.
	noneFound
	// decryptedWithPadding is the work of a program that left the padding on each file,
	// so that a plain file is as long as an encrypted one.
	decryptedWithPadding
)

// clues are what a stored file shows without a key.
type clues struct {
	readable bool // its start is far from random, which that of ciphertext never is

	// Its length is:
	declared bool // the one in the index
	padded   bool // what encrypting that many bytes gives
	inBlocks bool // a whole number of blocks
}

func lengthClues(c content, stored storedFile) clues {
	return clues{
		declared: stored.Size == c.size,
		padded:   stored.Size == (c.size/blockSize+1)*blockSize,
		inBlocks: stored.Size%blockSize == 0,
	}
}

func examine(c content, stored storedFile) (clues, error) {
	const startSize = 64
	start, err := readStart(stored.Member, startSize)
	found := lengthClues(c, stored)
	found.readable = isReadable(start)
	return found, err
}

// isReadable reports whether so few bytes have their top bit set that less than one
// ciphertext in a billion would pass: none of 32, or 8 of 64. Text passes, and so do the
// headers of databases, pictures and videos. Zeros do not, since damage leaves them too.
func isReadable(start []byte) bool {
	const least = 32
	high := 0
	for _, b := range start {
		high += int(b >> 7)
	}
	return 4*high <= len(start)-least && !byteio.IsZero(start)
}

// isEncrypted reports whether a file that is not empty needs decrypting.
func (b *backup) isEncrypted(c content, stored storedFile) (bool, error) {
	switch b.encryption {
	case allEncrypted:
		return true, nil
	case someEncrypted:
		found, err := examine(c, stored)
		return !found.readable && !found.declared, err
	case noneFound:
		if len(c.key) > 0 && lengthClues(c, stored).padded {
			found, err := examine(c, stored)
			return !found.readable, err
		}
	}
	return false, nil
}

// A census counts the files that were examined, by what they seem to be.
type census struct {
	files int

	readable, readablePadded int
	// The rest start with bytes that could be random.
	encrypted      int // as long as ciphertext should be
	maybeEncrypted int // of a length that ciphertext can have, if the index's is stale
	plain          int // of the declared length, which no ciphertext can have
}

func (n *census) add(file clues) {
	n.files++
	switch {
	case file.readable:
		n.readable++
		if file.padded {
			n.readablePadded++
		}
	case file.padded:
		n.encrypted++
	case file.inBlocks && !file.declared:
		n.maybeEncrypted++
	case file.declared && !file.inBlocks:
		n.plain++
	}
}

// verdict follows the property lists only if the files show nothing.
func (n *census) verdict(listedAsEncrypted bool) encryption {
	switch {
	case n.readablePadded > n.encrypted:
		return decryptedWithPadding
	case n.encrypted > 0 && n.readable > 0:
		return someEncrypted
	case n.encrypted > 0:
		return allEncrypted
	case n.readable > 0, n.plain > 0:
		return noneFound
	case n.maybeEncrypted > 0, listedAsEncrypted:
		return allEncrypted
	}
	return noneFound
}

// findEncryption examines a few files from all over the backup. It passes over those
// that cannot be read, which are reported in their turn.
func (b *backup) findEncryption(listedAsEncrypted bool) encryption {
	const enough = 32
	var n census
	keyless := 0
	read := b.index.reader()
	for r := range b.table.spread(enough) {
		if n.files == enough || keyless == enough || b.env.Ctx.Err() != nil {
			break
		}
		rec, err := read(r)
		if err != nil || meta.UnixType(rec.mode) != convert.TypeFile {
			continue
		}
		if len(rec.key) == 0 && !listedAsEncrypted {
			keyless++
			continue
		}
		stored, err := b.find(rec.content)
		if err != nil || stored.Size == 0 {
			continue
		}
		if file, err := examine(rec.content, stored); err == nil {
			n.add(file)
		}
	}
	return n.verdict(listedAsEncrypted)
}
