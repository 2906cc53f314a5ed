package build

import (
	"cmp"
	"crypto/aes"
	"crypto/cipher"
	"crypto/pbkdf2"
	"crypto/sha1"
	"crypto/sha256"
	"encoding/binary"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// RAROptions vary a rar.
type RAROptions struct {
	Password  string
	HideNames bool // encrypts the headers too
	// Copies has RAR 5 store a file as a copy if an earlier one has the same content.
	Copies bool
}

// RAR encodes a tree in the format of RAR 5, made on Unix and without compression.
func RAR(t Tree) []byte { return RAR5(t, RAROptions{}) }

// RAR5 is RAR with options.
func RAR5(t Tree, o RAROptions) []byte { return rar5(t, o, false)[0] }

// SplitRAR5 starts a new part in the middle of each file that has content.
func SplitRAR5(t Tree, o RAROptions) [][]byte { return rar5(t, o, true) }

func rar5(t Tree, o RAROptions, split bool) [][]byte {
	b := rar5Builder{hideNames: o.HideNames, split: split}
	if o.Password != "" {
		b.deriveKey(o.Password)
	}
	b.startPart()
	first := map[string]string{} // paths by content
	for _, f := range t {
		if f.Kind == Regular && o.Copies {
			f.Link = first[string(f.Data)]
			first[string(f.Data)] = cmp.Or(f.Link, f.Path)
		}
		b.file(f)
	}
	b.endPart(false)
	return b.parts
}

const rarLogRounds = 4

var (
	rarSalt = []byte("sixteen of salt.")
	rarIV   = []byte("and sixteen more")
)

type rar5Builder struct {
	hideNames, split bool
	key, check       []byte

	parts   [][]byte
	archive []byte // the current part
	hidden  bool   // its headers are encrypted from here on
}

func (b *rar5Builder) startPart() {
	const mainBlock, encryptionBlock, hasCheck, isSplit, hasNumber = 1, 4, 1, 1, 2
	b.archive = []byte("Rar!\x1a\x07\x01\x00")
	b.hidden = false
	if b.hideNames {
		b.block(varints(encryptionBlock, 0, 0, hasCheck, rarLogRounds), rarSalt, b.check)
		b.hidden = true
	}
	if len(b.parts) == 0 {
		b.block(varints(mainBlock, 0, flagIf(b.split, isSplit)))
	} else {
		b.block(varints(mainBlock, 0, isSplit|hasNumber, len(b.parts)))
	}
}

func (b *rar5Builder) endPart(more bool) {
	const endBlock = 5
	b.block(varints(endBlock, 0, flagIf(more, 1)))
	b.parts = append(b.parts, b.archive)
}

// halves returns packed whole, or to split it in two.
func halves(packed []byte, split bool) [][]byte {
	if !split || len(packed) == 0 {
		return [][]byte{packed}
	}
	return [][]byte{packed[:len(packed)/2], packed[len(packed)/2:]}
}

func (b *rar5Builder) deriveKey(password string) {
	b.key = must(pbkdf2.Key(sha256.New, password, rarSalt, 1<<rarLogRounds, 32))
	b.check = make([]byte, 8)
	for i, v := range must(pbkdf2.Key(sha256.New, password, rarSalt, 1<<rarLogRounds+32, 32)) {
		b.check[i%8] ^= v
	}
	sum := sha256.Sum256(b.check)
	b.check = append(b.check, sum[:4]...)
}

func (b *rar5Builder) block(parts ...[]byte) {
	header := withLength(parts...)
	header = append(Words(int(crc32.ChecksumIEEE(header))), header...)
	if b.hidden {
		header = slices.Concat(rarIV, encryptCBC(b.key, rarIV, header))
	}
	b.archive = append(b.archive, header...)
}

// file takes a regular file with a Link for a copy, and a path such as a;1 for a version.
func (b *rar5Builder) file(f File) {
	const fileBlock, hasExtra, hasData, isDir, hasTime, hasCRC, unix = 2, 1, 2, 1, 2, 4, 1
	const encryptionRecord, hasCheck, versionRecord, linkRecord, ownerRecord = 1, 1, 4, 5, 6
	kind := f.Kind
	packed := f.Data
	var extra []byte
	switch {
	case f.Kind == Symlink:
		extra = withLength(varints(linkRecord, 1, 0), withLength([]byte(f.Link)))
	case f.Kind == HardLink:
		kind = Regular
		extra = withLength(varints(linkRecord, 4, 0), withLength([]byte(f.Link)))
	case f.Link != "":
		packed = nil
		extra = withLength(varints(linkRecord, 5, 0), withLength([]byte(f.Link)))
	case f.Kind == Regular && b.key != nil:
		extra = withLength(varints(encryptionRecord, 0, hasCheck, rarLogRounds), rarSalt, rarIV, b.check)
		packed = encryptCBC(b.key, rarIV, f.Data)
	}
	name, version, isOld := strings.Cut(f.Path, ";")
	if isOld {
		extra = append(extra, withLength(varints(versionRecord, 0, must(strconv.Atoi(version))))...)
	}
	if f.UID != 0 {
		const namesAndNumbers = 15
		owner := withLength(varints(ownerRecord, namesAndNumbers), withLength([]byte("ann")), withLength([]byte("staff")), varints(f.UID, f.GID))
		extra = append(extra, owner...)
	}
	flags := hasTime | hasCRC | flagIf(f.Kind == Dir, isDir)
	pieces := halves(packed, b.split)
	for i, piece := range pieces {
		if i > 0 {
			b.endPart(true)
			b.startPart()
		}
		const continued, continues = 8, 16
		blockFlags := hasExtra | hasData | flagIf(i > 0, continued) | flagIf(i < len(pieces)-1, continues)
		b.block(
			varints(fileBlock, blockFlags, len(extra), len(piece), flags, len(f.Data), int(unixTypes[kind]|f.Mode)),
			Words(int(f.Time.Unix()), int(crc32.ChecksumIEEE(f.Data))), varints(0, unix), withLength([]byte(name)), extra,
		)
		b.archive = append(b.archive, piece...)
	}
}

// RAR3 encodes files and directories in the format of RAR 3, made on Unix and without
// compression or times.
func RAR3(t Tree, o RAROptions) []byte { return rar3(t, o, false)[0] }

// SplitRAR3 is SplitRAR5 in the format of RAR 3.
func SplitRAR3(t Tree, o RAROptions) [][]byte { return rar3(t, o, true) }

func rar3(t Tree, o RAROptions, split bool) (parts [][]byte) {
	const mainBlock, fileBlock, endBlock = 0x73, 0x74, 0x7b
	const isSplit, hidesNames, isFirst = 0x1, 0x80, 0x100
	const continued, continues, isEncrypted, isDir, hasSalt, isOldVersion, hasData = 0x1, 0x2, 0x4, 0xe0, 0x400, 0x800, 0x8000
	const unix, version, stored = 3, 29, 0x30
	salt := rarSalt[:8]
	var key, iv []byte
	if o.Password != "" {
		key, iv = rar3Key(o.Password, salt)
	}
	block := func(kind byte, flags int, fields []byte) []byte {
		header := slices.Concat([]byte{kind}, Halves(flags, 7+len(fields)), fields)
		header = append(Halves(int(crc32.ChecksumIEEE(header))), header...)
		if o.HideNames && kind != mainBlock {
			return slices.Concat(salt, encryptCBC(key, iv, header))
		}
		return header
	}
	startPart := func() []byte {
		flags := flagIf(split, isSplit) | flagIf(split && len(parts) == 0, isFirst) | flagIf(o.HideNames, hidesNames)
		return append([]byte("Rar!\x1a\x07\x00"), block(mainBlock, flags, make([]byte, 6))...)
	}

	archive := startPart()
	for _, f := range t {
		flags := hasData | flagIf(f.Kind == Dir, isDir) | flagIf(strings.Contains(f.Path, ";"), isOldVersion)
		packed := f.Data
		tail := []byte(strings.ReplaceAll(f.Path, "/", `\`))
		if f.Kind == Regular && key != nil {
			flags |= isEncrypted | hasSalt
			packed = encryptCBC(key, iv, f.Data)
			tail = append(tail, salt...)
		}
		pieces := halves(packed, split)
		for i, piece := range pieces {
			if i > 0 {
				parts = append(parts, append(archive, block(endBlock, 1, nil)...))
				archive = startPart()
			}
			fields := slices.Concat(
				Words(len(piece), len(f.Data)), []byte{unix}, Words(int(crc32.ChecksumIEEE(f.Data)), 0x210000),
				[]byte{version, stored}, Halves(len(f.Path)), Words(int(unixTypes[f.Kind]|f.Mode)), tail,
			)
			header := block(fileBlock, flags|flagIf(i > 0, continued)|flagIf(i < len(pieces)-1, continues), fields)
			archive = slices.Concat(archive, header, piece)
		}
	}
	return append(parts, append(archive, block(endBlock, 0, nil)...))
}

// rar3Key hashes the password, the salt and a counter over and over. Sixteen of the
// sums on the way each give a byte of the IV.
func rar3Key(password string, salt []byte) (key, iv []byte) {
	const rounds = 1 << 18
	round := append(utf16LE(password), salt...)
	h := sha1.New()
	for i := range rounds {
		h.Write(round)
		h.Write([]byte{byte(i), byte(i >> 8), byte(i >> 16)})
		if i%(rounds/16) == 0 {
			iv = append(iv, h.Sum(nil)[19])
		}
	}
	key = h.Sum(nil)[:16]
	for word := range slices.Chunk(key, 4) {
		slices.Reverse(word)
	}
	return key, iv
}

func utf16LE(text string) (b []byte) {
	for _, unit := range utf16.Encode([]rune(text)) {
		b = binary.LittleEndian.AppendUint16(b, unit)
	}
	return b
}

func encryptCBC(key, iv, plain []byte) []byte {
	padded := slices.Concat(plain, make([]byte, -len(plain)&15))
	cipher.NewCBCEncrypter(must(aes.NewCipher(key)), iv).CryptBlocks(padded, padded)
	return padded
}

func varints(values ...int) (b []byte) {
	for _, v := range values {
		b = binary.AppendUvarint(b, uint64(v))
	}
	return b
}

func withLength(parts ...[]byte) []byte {
	joined := slices.Concat(parts...)
	return append(varints(len(joined)), joined...)
}

func flagIf(set bool, flag int) int {
	if set {
		return flag
	}
	return 0
}
