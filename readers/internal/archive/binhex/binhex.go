// Package binhex reads BinHex 4 (.hqx), which is text, and often part of a mail:
//
//	(This file must be converted with BinHex 4.0)
//	:characters, on many lines:
//
// The characters stand for these bytes, whose integers are big-endian:
//
//	u8 length of the name, the name, zero, type, creator, u16 Finder flags,
//	u32 data length, u32 fork length, CRC | data fork, CRC | resource fork, CRC
package binhex

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"regexp"

	"github.com/unapple/unapple/convert"
	"github.com/unapple/unapple/readers/internal/byteio"
	"github.com/unapple/unapple/readers/internal/format"
	"github.com/unapple/unapple/readers/internal/macfile"
)

// Format is text that has the opening line and a sound header near its start.
var Format = format.Format{Name: "BinHex", Match: match, Outermost: true, MacFile: read}

const openingWords = "(This file must be converted"

// opening reaches to the first colon. Encoders end the line in different ways.
var opening = regexp.MustCompile(`(?:^|[\r\n])` + regexp.QuoteMeta(openingWords) + `[^\r\n]*[\r\n]\s*:`)

// findStart returns the text before the opening line, and where the characters start.
func findStart(head []byte) (before []byte, start int, ok bool) {
	if !bytes.Contains(head, []byte(openingWords)) { // much faster than the expression
		return nil, 0, false
	}
	found := opening.FindIndex(head)
	if found == nil {
		return nil, 0, false
	}
	return head[:found[0]], found[1], true
}

// match lets a file that starts with the opening line be BinHex even if it is damaged.
// After other text, the line may only be quoted.
func match(head []byte) bool {
	before, start, ok := findStart(head)
	if !ok || bytes.IndexByte(before, 0) >= 0 {
		return false
	}
	_, err := readHeader(newDecoder(bytes.NewReader(head[start:])))
	return err == nil || isBlank(before)
}

func isBlank(text []byte) bool { return len(bytes.Trim(text, " \t\r\n\x00\x1a")) == 0 }

type header struct {
	name, finderInfo   []byte
	dataSize, forkSize int64
}

func readHeader(r io.Reader) (header, error) {
	const afterName = 21
	b := make([]byte, 1)
	if err := byteio.ReadFull(r, b); err != nil {
		return header{}, err
	}
	nameEnd := 1 + int(b[0])
	b = append(b, make([]byte, nameEnd-1+afterName)...)
	if err := byteio.ReadFull(r, b[1:]); err != nil {
		return header{}, err
	}
	if !macfile.EndsInCRC(b) {
		return header{}, convert.ErrChecksum
	}
	fields := b[nameEnd+1:]
	return header{
		name: b[1:nameEnd], finderInfo: fields[:10],
		dataSize: int64(binary.BigEndian.Uint32(fields[10:])), forkSize: int64(binary.BigEndian.Uint32(fields[14:])),
	}, nil
}

func read(env *format.Env, in *format.Input, layer *format.Layer) (*convert.Entry, *io.SectionReader, error) {
	layer.Verifies("CRC-16")
	file := in.Section()
	head, err := byteio.ReadRange(file, byteio.Range{Size: min(file.Size(), format.HeadSize)})
	if err != nil {
		return nil, nil, err
	}
	before, start, _ := findStart(head)
	d := newDecoder(io.NewSectionReader(file, int64(start), file.Size()-int64(start)))
	h, err := readHeader(d)
	if err != nil {
		return nil, nil, fmt.Errorf("the BinHex header: %w", err)
	}
	var f macfile.File
	if f.Name, err = macfile.DecodeName(env, h.name); err != nil {
		return nil, nil, err
	}
	copy(f.FinderInfo[:], h.finderInfo)
	if f.Data = readFork(env, d, h.dataSize); f.Data.Err == nil {
		f.ResourceFork = readFork(env, d, h.forkSize)
	}
	if f.Data.Err == nil && f.ResourceFork.Err == nil {
		if err := reportOtherText(env, before, d.text); err != nil {
			return nil, nil, err
		}
	}
	return f.Entry(env, in)
}

// readFork sets the bytes aside. The resource fork comes last, and an entry needs it first.
func readFork(env *format.Env, r io.Reader, size int64) macfile.Fork {
	var crc macfile.CRC
	content, err := env.SetAside(io.TeeReader(io.LimitReader(r, size), &crc))
	stored := make([]byte, 2)
	if err == nil {
		err = byteio.ReadFull(r, stored)
	}
	if err == nil && macfile.CRC(binary.BigEndian.Uint16(stored)) != crc {
		err = convert.ErrChecksum
	}
	return macfile.Fork{Bytes: content, Err: byteio.Cut(err)}
}

// reportOtherText is given the text before the opening line, and that after the last CRC.
func reportOtherText(env *format.Env, before []byte, rest io.Reader) error {
	// mostText bounds the search for a second file.
	const mostText = 1 << 20
	text, err := io.ReadAll(io.LimitReader(rest, mostText))
	_, after, _ := bytes.Cut(text, []byte(":"))
	if _, _, another := findStart(after); another {
		env.Job.LeaveOut(".", format.Unsupported("the text holds more BinHex files, and only the first is read"))
	} else if !isBlank(before) || !isBlank(after) {
		env.Job.Remark("the text around the BinHex file is not kept")
	}
	return err
}
