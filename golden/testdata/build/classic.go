package build

import (
	"bytes"
	"encoding/base64"
	"math/bits"
	"slices"
	"strings"
)

// This file has the formats of the classic Mac: three that hold one file with its forks,
// and two disk images. Names are stored as their bytes, with "/" for ":".

// macParts returns what those formats keep of a file. The Finder info has 32 bytes.
func macParts(f File) (name, finderInfo, fork []byte) {
	finderInfo = make([]byte, 32)
	for _, a := range f.Xattrs {
		switch a.Name {
		case "com.apple.FinderInfo":
			copy(finderInfo, a.Value)
		case forkName:
			fork = a.Value
		}
	}
	return []byte(strings.ReplaceAll(f.Path, ":", "/")), finderInfo, fork
}

// withCRC16 appends XMODEM's CRC, computed a bit at a time.
func withCRC16(data []byte) []byte {
	var crc uint16
	for _, b := range data {
		for bit := 7; bit >= 0; bit-- {
			carry := crc>>15 != uint16(b>>bit&1)
			crc <<= 1
			if carry {
				crc ^= 0x1021
			}
		}
	}
	return bigEndian(data, crc)
}

// MacBinary returns a file in version 1, 2 or 3.
func MacBinary(f File, version int) []byte {
	name, info, fork := macParts(f)
	header := make([]byte, 124)
	putBig(header, 1, byte(len(name)), name)
	putBig(header, 65, info[:9], byte(0), info[10:16])
	putBig(header, 83, uint32(len(f.Data)), uint32(len(fork)), uint32(0), uint32(f.Time.Unix()+from1904))
	if version == 3 {
		putBig(header, 102, []byte("mBIN"), info[24:26])
	}
	if version > 1 {
		header[101] = info[9]
		putBig(header, 122, byte(127+version), byte(129))
		header = withCRC16(header)
	}
	return slices.Concat(padTo(header, 128), padTo(f.Data, 128), padTo(fork, 128))
}

// BinHex returns a file as text.
func BinHex(f File) []byte {
	const alphabet = "!\"#$%&'()*+,-012345689@ABCDEFGHIJKLMNPQRSTUVXYZ[`abcdefhijklmpqr"
	name, info, fork := macParts(f)
	header := bigEndian(byte(len(name)), name, byte(0), info[:10], uint32(len(f.Data)), uint32(len(fork)))
	packed := binHexRuns(slices.Concat(withCRC16(header), withCRC16(f.Data), withCRC16(fork)))
	text := []byte(":" + base64.NewEncoding(alphabet).WithPadding(base64.NoPadding).EncodeToString(packed) + ":")
	lines := bytes.Join(slices.Collect(slices.Chunk(text, 64)), []byte("\r"))
	return slices.Concat([]byte("(This file must be converted with BinHex 4.0)\r\r"), lines, []byte("\r"))
}

func binHexRuns(data []byte) (packed []byte) {
	const mark = 0x90
	for len(data) > 0 {
		run := 1
		for run < min(len(data), 255) && data[run] == data[0] {
			run++
		}
		packed = append(packed, data[0])
		if data[0] == mark {
			packed = append(packed, 0)
		}
		if run > 1 {
			packed = append(packed, mark, byte(run))
		}
		data = data[run:]
	}
	return packed
}

// An ApplePart is a further part of an AppleSingle file.
type ApplePart struct {
	ID   uint32
	Data string
}

// AppleSingle returns a file in version 2. Its header is little-endian if swapped.
func AppleSingle(f File, swapped bool, more ...ApplePart) []byte {
	const from2000 = 946684800
	name, info, fork := macParts(f)
	dates := bigEndian([]int32{0, int32(f.Time.Unix() - from2000), 0, 0})
	parts := slices.Concat(more, []ApplePart{{3, string(name)}, {8, string(dates)}, {9, string(info)}, {2, string(fork)}, {1, string(f.Data)}})
	join := bigEndian
	if swapped {
		join = littleEndian
	}
	header := join(uint32(0x00051600), uint32(0x20000), make([]byte, 16), uint16(len(parts)))
	var body []byte
	for _, p := range parts {
		header = join(header, p.ID, uint32(26+12*len(parts)+len(body)), uint32(len(p.Data)))
		body = append(body, p.Data...)
	}
	return append(header, body...)
}

// DiskCopy returns an image of Disk Copy 4.2.
func DiskCopy(disk []byte, withTags bool) []byte {
	disk = padTo(disk, SectorSize)
	var sum uint32
	for i := 0; i < len(disk); i += 2 {
		sum = bits.RotateLeft32(sum+uint32(disk[i])<<8+uint32(disk[i+1]), 31)
	}
	var tags []byte
	if withTags {
		tags = make([]byte, len(disk)/SectorSize*12)
	}
	return bigEndian(padTo([]byte("\x06Sample"), 64), uint32(len(disk)), uint32(len(tags)), sum, uint32(0), []byte{1, 0x22, 1, 0}, disk, tags)
}

// NDIF returns an image of Disk Copy 6, whose chunks have so many sectors. As there, the
// first is stored, so that the data fork starts like the disk.
func NDIF(disk []byte, sectors int) File {
	disk = padTo(disk, SectorSize)
	var data, rows []byte
	for at := 0; at < len(disk); at += sectors * SectorSize {
		plain := disk[at:min(at+sectors*SectorSize, len(disk))]
		rowType, packed := 0x83, runsADC(plain)
		if at == 0 || len(packed) >= len(plain) {
			rowType, packed = 2, plain
		} else if allZero(plain) {
			rowType, packed = 0, nil
		}
		rows = bigEndian(rows, uint32(at/SectorSize<<8|rowType), uint32(len(data)), uint32(len(packed)))
		data = append(data, packed...)
	}
	rows = bigEndian(rows, uint32(len(disk)/SectorSize<<8|0xff), uint64(0))
	crc := ^uint32(0)
	for _, b := range disk {
		crc ^= uint32(b)
		for range 8 {
			crc = crc>>1 ^ crc&1*0x04c11db7
		}
	}
	table := make([]byte, 128)
	putBig(table, 0, uint16(11))
	putBig(table, 68, uint32(len(disk)/SectorSize), uint32(sectors), uint32(0), crc)
	putBig(table, 124, uint32(len(rows)/12))
	fork := classicFork(map[string][][]byte{"bcem": {append(table, rows...)}})
	return WithXattrs(NewFile("Sample.img", string(data)), forkName, string(fork))
}

// MacFile returns a small file that has both forks, and all the Finder info that BinHex keeps.
func MacFile() File {
	info := string(padTo([]byte("TEXTttxt\x21\x40"), 32))
	return WithXattrs(NewFile("on:off", Prose(150)+"\x90\x90\x90\x00\x90"), "com.apple.FinderInfo", info, forkName, Noise(1, 40))
}
